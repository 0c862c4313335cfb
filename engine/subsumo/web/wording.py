"""The engine's messages for a reader of the page, who has no command line."""

import re

from subsumo.model.errors import Error, TimeLimitError
from subsumo.syntax.captions import WHERE_ALL_IS
from subsumo.web.arguments import Report

_REWORDINGS = (
    (r"; -r (\S+) would use (.*)$", r"; a server with \1 reasoning would use \2"),
    (r"; -r none [a-z ]+$|,? or (use|try|raise) -(r |-)[\w-]+", ""),
    (r"^(\w+) reasoning does not use", r"the reasoning (\1) does not use"),
    (r",? (and|or add)( the)? stop patterns", ""),
    (r"`(subsumo )?check`", "the overview"),
    (r"`(subsumo )?query`", "Run"),
    (r"(?<!\S)-r ([a-z][\w-]*)", r"\1 reasoning"),
)
_FOR_THE_COMMAND_LINE = re.compile(r"(?<!\S)(--[a-z]|-r )|`(subsumo |update`)")
_SOURCE = re.compile(r"<query(?: (\d+))?>")
_ORDINALS = {None: "the query", "1": "the first query", "2": "the second query"}


def reworded(message: str) -> str:
    """
    >>> reworded("<query 1> holds only where the store reasons; -r none compares them without")
    'the first query holds only where the store reasons'
    """
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return _SOURCE.sub(lambda match: _ORDINALS.get(match[1], match[0]), message)


def without_json_hint(report: str) -> str:
    return report.replace(f"; {WHERE_ALL_IS}", "")


def for_the_page(notices: list[str]) -> list[str]:
    """The engine warns once of data that contradict the ontology. The page does so by itself, in each view."""
    return [reworded(notice) for notice in notices if not notice.startswith("the data contradict the ontology")]


def failure_report(error: Error) -> Report:
    """With the place in a field of the form, if the error has one. Advice that only flags can follow is left out."""
    advice = (each for each in (error.hint or "").split("; ") if not _FOR_THE_COMMAND_LINE.search(each))
    hint = "ask for less" if isinstance(error, TimeLimitError) else reworded("; ".join(advice))
    position = error.position
    if position and (source := _SOURCE.fullmatch(position.source)):
        place = {"field": int(source[1] or 1) - 1, "line": position.line, "column": position.column}
        return {"message": reworded(error.message), "hint": hint, "place": place}
    return {"message": reworded(f"{position}: {error.message}" if position else error.message), "hint": hint}
