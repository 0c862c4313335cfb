"""The HTTP headers and error pages that a client must deal with."""

import html
import re
import time
from datetime import UTC
from email.message import Message
from email.utils import parsedate_to_datetime
from importlib import metadata

from subsumo.model.errors import InputError

_EXCERPT_LENGTH = 500
_MARKUP = re.compile(r"<(head|script|style)\b.*?(?:</\1\s*>|\Z)|<[^<>]*>", re.DOTALL | re.IGNORECASE)


def user_agent(chosen: str | None = None) -> str:
    """Return the value for the User-Agent header: the user's choice, or else our name and version."""
    if chosen is None:
        try:
            return f"subsumo/{metadata.version('subsumo')}"
        except metadata.PackageNotFoundError:  # The package runs from a checkout that was never installed.
            return "subsumo"
    if not (isinstance(chosen, str) and chosen.strip() and chosen.isascii() and chosen.isprintable()):
        hint = "give one line of ASCII, such as 'my-tool/1.0 (https://example.org/contact)'"
        raise InputError(f"{chosen!r} cannot be sent as a User-Agent", hint=hint)
    return chosen.strip()


def retry_after(headers: Message) -> float:
    """Return the seconds that a Retry-After header asks for, or 0 if there is no valid one.

    A date is counted from the reply's own Date header, because the server's clock may differ from ours.
    """
    asked = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
        return float(asked)
    if (then := _timestamp(asked)) is None:
        return 0.0
    return max(0.0, then - (_timestamp(headers.get("Date", "")) or time.time()))


def _timestamp(date: str) -> float | None:
    try:
        moment = parsedate_to_datetime(date)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def page_text(body: bytes, headers: Message) -> str:
    """Decode the body of a reply, and drop the markup if it is HTML."""
    try:
        text = body.decode(headers.get_content_charset("utf-8"), "replace")
    except (LookupError, ValueError):
        text = body.decode(errors="replace")
    return html.unescape(_MARKUP.sub(" ", text)) if "html" in headers.get_content_type() else text


def excerpt(text: str) -> str:
    r"""Return the start of a server's text as one line, without the control codes that a terminal would obey.

    >>> excerpt("No such\n  graph\a")
    'No such graph'
    """
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= _EXCERPT_LENGTH else f"{line[:_EXCERPT_LENGTH]} ..."
