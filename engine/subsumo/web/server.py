"""Listening, serving, and stopping cleanly."""

import ipaddress
import logging
import os
import socket
from collections.abc import Callable, Collection, Iterable

import uvicorn

from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.api.space import QuerySpace
from subsumo.model.errors import InputError, notify
from subsumo.web.application import application
from subsumo.web.exploring import Explorer
from subsumo.web.guards import ANY_ORIGIN, MAX_BODY_BYTES, Guard
from subsumo.web.work import FOREVER_SECONDS, Job, Workers, notices_by_job

_FAREWELL_SECONDS = 2


def listen(host: str, port: int, loopback_only: bool = False) -> socket.socket:
    """Bind the port. This comes before the data is read, so that a port in use costs no loading time."""
    if not 0 <= port <= 65535:
        raise InputError(f"there is no port {port}", hint="give one up to 65535, or 0 for any free one")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number).lower() if number > 0 else "no such address"
        hint = "choose another with --host or --port; port 0 takes any free one"
        raise InputError(f"cannot listen on {host}, port {port}: {reason}", hint=hint) from None
    if loopback_only and not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        listener.close()
        message = f"--allow-update on {host} would let whoever can reach this machine change the data"
        raise InputError(message, hint="leave out --host, or --allow-update")
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply on a kept connection waits 40 ms
    return listener


class Server(uvicorn.Server):
    """The HTTP server. `names` are those that the Host header may give, besides the server's addresses.

    `origins` are the sites whose pages may query the endpoint, as `parse_origin` gives them.
    """

    def __init__(
        self,
        kb: KnowledgeBase,
        make_space: Callable[[], QuerySpace],
        listener: socket.socket,
        seconds: float,
        names: Iterable[str] = (),
        origins: Collection[str] = (),
        escape_formulas: bool = False,
        allow_update: bool = False,
    ) -> None:
        host, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(host)
        if not address.is_loopback:
            notify(f"listening on {host}: whoever can reach this machine can read all the data")
        if ANY_ORIGIN in origins:
            notify("every origin is allowed: any page open in a browser that reaches this server can read all the data")
        shown = "localhost" if address.is_unspecified else f"[{host}]" if address.version == 6 else host
        self.url = f"http://{shown}:{port}/"
        self._listener = listener
        self._fault: InputError | None = None
        self._explorer = Explorer(kb, make_space)
        self._workers = Workers(min(seconds, FOREVER_SECONDS))
        # This saturates, which must not count against the first request's time.
        routes = application(kb, self._explorer, self._workers, escape_formulas, allow_update)
        app = Guard(routes, names, address.is_loopback, origins)
        config = uvicorn.Config(
            app,
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            h11_max_incomplete_event_size=MAX_BODY_BYTES,
            timeout_graceful_shutdown=_FAREWELL_SECONDS,
        )
        super().__init__(config)

    def serve_until_stopped(self) -> None:
        """Serve until a signal comes. Raises if the options of the query space turn out to be faulty."""
        logging.getLogger("uvicorn.error").addFilter(_is_a_fault)
        with notices_by_job():
            building = Job(self._build, FOREVER_SECONDS)
            try:
                self.run([self._listener])
            finally:
                self.should_exit = True
                for job in (jobs := [building, *self._explorer.jobs, *self._workers.jobs]):
                    job.stop()
                for job in jobs:  # the store must not close under a running statement
                    job.join(_FAREWELL_SECONDS)
        if self._fault:
            raise self._fault

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for job in self._workers.jobs:
            job.stop()
        await super().shutdown(sockets)

    def _build(self) -> None:
        self._explorer.build()
        failure = self._explorer.failure
        if not self._explorer.is_current:  # An update cut it short. The page's next call builds anew.
            return
        if isinstance(failure, InputError):
            self._fault, self.should_exit = failure, True
        elif failure and not self.should_exit:
            notify(f"there is nothing to explore, though queries work: {failure}")


def _is_a_fault(record: logging.LogRecord) -> bool:
    """Tell whether a log record shows a bug here, and not a bad request, a broken connection or Ctrl-C."""
    return isinstance(record.exc_info, tuple) and isinstance(record.exc_info[1], Exception)
