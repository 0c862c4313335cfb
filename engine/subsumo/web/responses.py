"""Responses that the engine computes."""

import asyncio
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from urllib.parse import quote

from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from subsumo.model.errors import Error
from subsumo.web.work import Workers

HELD_BYTES = 1 << 20
_MAX_NOTICES = 8
_NOTICE_LENGTH = 300


@dataclass
class Head:
    """What the work tells of its response before the first chunk."""

    media_type: str = "application/json"
    notices: list[str] = field(default_factory=list)


class Computed(Response):
    """A streamed response. Its start is held back, so that most failures get a status of their own.

    A failure after that breaks the connection off, so that a part of the result is not taken for the whole.
    """

    def __init__(self, workers: Workers, produce: Callable[[Head], Generator[bytes, None, None]]) -> None:
        self._workers = workers
        self._produce = produce

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        sending, leaving = asyncio.create_task(self._send(send)), asyncio.create_task(_departure(receive))
        try:
            done, _ = await asyncio.wait((sending, leaving), return_when=asyncio.FIRST_COMPLETED)
        finally:
            sending.cancel()
            leaving.cancel()
        if sending not in done:
            raise ClientDisconnect
        sending.result()

    async def _send(self, send: Send) -> None:
        head, held = Head(), bytearray()
        async with self._workers.stream(lambda: self._produce(head), head.notices) as chunks:
            async for chunk in chunks:
                held += chunk
                if len(held) > HELD_BYTES:
                    break
            is_whole = len(held) <= HELD_BYTES
            await send({"type": "http.response.start", "status": 200, "headers": _headers(head, held, is_whole)})
            await send({"type": "http.response.body", "body": bytes(held), "more_body": not is_whole})
            if is_whole:
                return
            try:
                async for chunk in chunks:
                    await send({"type": "http.response.body", "body": chunk, "more_body": True})
            except Error:
                return
            await send({"type": "http.response.body"})


async def _departure(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


def _headers(head: Head, held: bytearray, is_whole: bool) -> list[tuple[bytes, bytes]]:
    charset = "; charset=utf-8" if head.media_type.startswith("text/") else ""
    headers = [("content-type", head.media_type + charset), ("vary", "Accept")]
    headers += [("content-length", str(len(held)))] if is_whole else []
    for notice in head.notices[:_MAX_NOTICES]:
        headers.append(("subsumo-notice", quote(notice[:_NOTICE_LENGTH], " <>:/#?;,'()", errors="replace").strip()))
    return [(name.encode(), value.encode()) for name, value in headers]
