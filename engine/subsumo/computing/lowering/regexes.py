"""The regular expressions that mean the same in XPath and in RE2, which DuckDB uses."""

from __future__ import annotations

import re

from subsumo.computing.lowering.numbers import require

_PLAIN = r"[^\\.^$|()\[\]{}*+?\x00]"
_CLASS = r"\[\^?(?:[a-z]-[a-z]|[A-Z]-[A-Z]|[0-9]-[0-9]|[^\W_]|[ _.,;/@#])+-?\]"
_COUNT = "(?:[1-9]?[0-9])"  # RE2 reads one with a leading zero as text.
_TOKEN = re.compile(
    rf"""(?P<atom>{_PLAIN} | \. | \\[-\\.^$|()\[\]{{}}*+?dstn] | {_CLASS})
         (?P<repeat>(?:[*+?] | \{{{_COUNT}(?:,{_COUNT}?)?\}})\??)?
      | [|^$] | \((?!\?) | \)(?:[*+?]\??)?""",
    re.VERBOSE,
)
_ESCAPES = {r"\d": r"\p{Nd}", r"\s": r"[ \t\n\r]"}
# Python pairs the letter i with its Turkish forms.
_DOTTED = {"i": "\u0130", "I": "\u0131"}
_FOLDED_ALIKE = re.compile("[^\u0130\u0131\u0530-\U0010ffff]*")


def in_re2(pattern: str, flags: str) -> str:
    r"""Translate a valid expression, or raise `Unsupported`.

    >>> in_re2(r"^ab+\s", "i")
    '(?i)^ab+[ \\t\\n\\r]'
    """
    require(flags in ("", "i") and len(pattern) < 200)
    pieces, offset = ["(?i)" if flags else ""], 0
    while token := _TOKEN.match(pattern, offset):
        atom, offset = token["atom"] or token[0], token.end()
        if flags:
            require(_FOLDED_ALIKE.fullmatch(atom))
            if added := "".join(form for letter, form in _DOTTED.items() if _holds(atom, letter)):
                atom = re.sub(r"(-?\])$", rf"{added}\1", atom if len(atom) > 1 else f"[{atom}]")
        pieces.append(_ESCAPES.get(atom, atom) + (token["repeat"] or ""))
    require(offset == len(pattern))
    return "".join(pieces)


def _holds(atom: str, letter: str) -> bool:
    """Whether the atom is the letter, or a class that lists it."""
    return atom == letter or (atom[0] == "[" and bool(re.fullmatch(atom.replace("[^", "["), letter)))
