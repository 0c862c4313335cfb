"""Running the engine on threads, each piece of work within a time limit, so that the event loop only moves bytes."""

import asyncio
import threading
import warnings
from collections.abc import AsyncIterator, Callable, Generator, Iterator
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from starlette.exceptions import HTTPException

from subsumo.model.errors import Notice
from subsumo.model.failures import translated
from subsumo.monitor import POLL_SECONDS, checkpoint, stopper, time_limit

MAX_JOBS = 16
FOREVER_SECONDS = 7 * 24 * 3600
_CHUNKS_AHEAD = 2

_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


@contextmanager
def notices_by_job() -> Iterator[None]:
    """Python's warnings are global; within this block, a job's notices go to its own list."""
    with warnings.catch_warnings(action="always", category=Notice):
        show = warnings.showwarning

        def route(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
            notices = _notices.get()
            if notices is None or not issubclass(category, Notice):
                show(message, category, *rest, **named)
            elif str(message) not in notices:
                notices.append(str(message))

        warnings.showwarning = route
        yield


class Job(threading.Thread):
    """Work that starts at once, and that another thread can stop."""

    def __init__(self, work: Callable[[], None], seconds: float) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._seconds = seconds
        self._expire: Callable[[], None] = lambda: None
        self._unwanted = False
        self.start()

    def run(self) -> None:
        with time_limit(self._seconds):
            self._expire = stopper()
            if not self._unwanted:
                self._work()

    def stop(self) -> None:
        self._unwanted = True
        self._expire()


class Workers:
    """The running jobs. Only the event loop's thread may use this object."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.jobs: list[Job] = []

    @asynccontextmanager
    async def stream(
        self, produce: Callable[[], Generator[bytes, None, None]], notices: list[str]
    ) -> AsyncIterator[AsyncIterator[bytes]]:
        """Make the chunks on a thread, only as fast as they are taken. Leaving the block stops the work."""
        self.jobs = [job for job in self.jobs if job.is_alive()]
        if len(self.jobs) >= MAX_JOBS:
            raise HTTPException(503, f"{MAX_JOBS} requests are running already; try again", {"Retry-After": "1"})
        loop, room = asyncio.get_running_loop(), threading.Semaphore(_CHUNKS_AHEAD)
        queue: asyncio.Queue[bytes | Exception | None] = asyncio.Queue()

        def hand_over(item: bytes | Exception | None) -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(queue.put_nowait, item)

        def work() -> None:
            _notices.set(notices)
            try:
                with translated(), closing(produce()) as chunks:
                    for chunk in chunks:
                        checkpoint()
                        while not room.acquire(timeout=POLL_SECONDS):
                            checkpoint()
                        hand_over(chunk)
                hand_over(None)
            except Exception as error:
                hand_over(error)

        async def taken() -> AsyncIterator[bytes]:
            while (item := await queue.get()) is not None:
                if isinstance(item, Exception):
                    raise item
                room.release()
                yield item

        self.jobs.append(job := Job(work, self.seconds))
        try:
            yield taken()
        finally:
            job.stop()
