"""XPath's regular expressions, which REGEX and REPLACE take, in the dialect of the `regex` package."""

import re
import sys
from typing import Any

from subsumo.model.errors import LimitError
from subsumo.syntax.sparql.tokens import MAX_NESTING

MAX_SIZE = 100_000  # the package writes out counted repeats as it compiles

_NAME_START = (
    ":: AZ __ az \xc0\xd6 \xd8\xf6 \xf8\u02ff \u0370\u037d \u037f\u1fff \u200c\u200d \u2070\u218f \u2c00\u2fef "
    "\u3001\ud7ff \uf900\ufdcf \ufdf0\ufffd \U00010000\U000effff"
)
# The first and last character of each range that an escape stands for.
_RANGES = {
    "s": ["\t\n", "\r\r", "  "],
    "i": _NAME_START.split(" "),
    "c": f"{_NAME_START} -. 09 \xb7\xb7 \u0300\u036f \u203f\u2040".split(" "),
}
_ESCAPE = r"\\[pP]\{[^{}]*\}|\\."
_OUTSIDE = re.compile(rf"{_ESCAPE}|\{{(?P<least>[0-9]+)(?:,[0-9]*)?\}}|.", re.DOTALL)
_INSIDE = re.compile(rf"{_ESCAPE}|-\[|\[:\w+:\]|.", re.DOTALL)


def compile_regex(text: str, flags: str) -> Any:
    """The compiled expression. Raises ValueError if it or a flag is not valid.

    >>> compile_regex("[a-z-[aeiou]]", "").findall("rodin")
    ['r', 'd', 'n']
    """
    import regex  # unlike `re`, it has Unicode properties and a time-out

    if not set(flags) <= set("smixq"):
        raise ValueError(flags)
    known = {"s": regex.DOTALL, "m": regex.MULTILINE, "i": regex.IGNORECASE}
    try:
        translated = regex.escape(text) if "q" in flags else _translate(text, flags)
        return regex.compile(translated, sum(flag for letter, flag in known.items() if letter in flags))
    except (regex.error, OverflowError, RecursionError):
        raise ValueError(text) from None


def _translate(text: str, flags: str) -> str:
    pieces, offset = [], 0
    opened: list[int] = []  # the size at each open bracket
    size = last = 0  # in atoms: of all so far, and of what a repeat would apply to
    while token := _OUTSIDE.match(text, offset):
        piece, offset = token[0], token.end()
        if "x" in flags and piece in " \t\r\n":
            continue
        if token["least"]:
            added = last * max(int(token["least"][:12]) - 1, 0)
            size, last = size + added, last + added
        elif piece == "(":
            opened.append(size)
            _check_depth(len(opened))
        elif piece == ")" and opened:
            last = size - opened.pop()
        else:
            size, last = size + 1, 1
        if size > MAX_SIZE:
            message = f"a regular expression has more than {MAX_SIZE:,} parts once its repeats are written out"
            raise LimitError(message, hint="lower the counts in {...}, or use + and STRLEN")
        if piece == "[":
            piece, offset = _character_class(text, offset, len(opened) + 1)
        elif piece == "$" and "m" not in flags:  # XPath's $ does not match before a final line feed
            piece = r"\Z"
        elif (members := _members(piece)) != piece:
            piece = f"[{members}]"
        pieces.append(piece)
    return "".join(pieces)


def _character_class(text: str, offset: int, depth: int) -> tuple[str, int]:
    """The class whose content starts at `offset`, and where it ends."""
    _check_depth(depth)
    content = ""
    while token := _INSIDE.match(text, offset):
        piece, offset = token[0], token.end()
        if piece == "]" and content not in ("", "^"):
            return f"[{content}]", offset
        if piece == "-[" and content not in ("", "^"):
            subtracted, offset = _character_class(text, offset, depth + 1)
            if not text.startswith("]", offset):
                break
            return f"(?:(?!{subtracted})[{content}])", offset + 1
        content += _members(piece)
    raise ValueError(text)


def _members(escape: str) -> str:
    """What to write in a class for an escape that the package lacks or reads otherwise."""
    if escape.startswith((r"\p{Is", r"\P{Is")):
        import regex

        block = f"{escape[:3]}Block={escape[5:]}"
        try:
            regex.compile(block)
        except regex.error:  # no block, but perhaps a script, as in Java
            return escape
        return block
    if escape[0] != "\\" or escape[1:].lower() not in _RANGES:
        return escape
    ranges = sorted((ord(pair[0]), ord(pair[1])) for pair in _RANGES[escape[1].lower()])
    if escape[1].isupper():
        starts, ends = [0, *(high + 1 for _, high in ranges)], [*(low - 1 for low, _ in ranges), sys.maxunicode]
        ranges = [(low, high) for low, high in zip(starts, ends, strict=True) if low <= high]
    return "".join(rf"\U{low:08x}-\U{high:08x}" for low, high in ranges)


def _check_depth(depth: int) -> None:
    if depth > MAX_NESTING:
        message = f"a regular expression nests more than {MAX_NESTING} levels deep"
        raise LimitError(message, hint="write it with fewer brackets")
