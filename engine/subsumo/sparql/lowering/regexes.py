"""The regular expressions that mean the same in XPath and in RE2, which DuckDB uses."""

from __future__ import annotations

import re

from subsumo.sparql.lowering.numbers import require

_PLAIN = r"[^\\.^$|()\[\]{}*+?\x00]"
_TOKEN = re.compile(
    rf"""(?P<atom>{_PLAIN} | \. | \\[-\\.^$|()\[\]{{}}*+?dstn] | \[\^?(?:[^\W_](?:-[^\W_])?|[ _.,;/@#])+-?\])
         (?P<repeat>(?:[*+?] | \{{\d\d?(?:,\d?\d?)?\}})\??)?
      | [|^$] | \((?!\?) | \)(?:[*+?]\??)?""",
    re.VERBOSE,
)
_ESCAPES = {r"\d": r"\p{Nd}", r"\s": r"[ \t\n\r]"}
# Python pairs the letter i with its Turkish forms.
_DOTTED = {"i": "(?-i:[iI\u0130])", "I": "(?-i:[iI\u0131])"}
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
            require(_FOLDED_ALIKE.fullmatch(atom) and not (atom[0] == "[" and re.search("[^\\W\\d]", atom)))
            atom = _DOTTED.get(atom, atom)
        pieces.append(_ESCAPES.get(atom, atom) + (token["repeat"] or ""))
    require(offset == len(pattern))
    return "".join(pieces)
