"""RDF terms and query variables, held as strings in one canonical spelling.

The spelling is that of canonical N-Triples, and `?name` for a variable. Two terms are equal exactly
when their strings are, and the first character tells the kind.
"""

import re
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple, TypeAlias

Term: TypeAlias = str
Triple: TypeAlias = tuple[Term, Term, Term]
Quad: TypeAlias = tuple[Term, Term, Term, Term]  # a triple, and the name of the graph that states it

XSD_STRING = "<http://www.w3.org/2001/XMLSchema#string>"
LANG_STRING = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>"


class Kind(IntEnum):
    """The kinds of RDF term. A term's id in a store is its kind modulo 4."""

    IRI = 1
    BLANK = 2
    LITERAL = 3


KIND_BY_INITIAL = {"<": Kind.IRI, "_": Kind.BLANK, '"': Kind.LITERAL}


class LiteralParts(NamedTuple):
    lexical: str
    datatype: Term
    language: str


_UNESCAPED = {"b": "\b", "t": "\t", "n": "\n", "f": "\f", "r": "\r", '"': '"', "\\": "\\"}
_ESCAPED = {code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F, 0xFFFE, 0xFFFF)}
_ESCAPED |= {ord(character): "\\" + letter for letter, character in _UNESCAPED.items()}
_TO_ESCAPE = re.compile(f"[{re.escape(''.join(map(chr, _ESCAPED)))}]")
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))", re.DOTALL)


def iri(text: str) -> Term:
    return f"<{text}>"


def literal(lexical: str, datatype: Term = XSD_STRING, language: str = "") -> Term:
    quoted = f'"{lexical.translate(_ESCAPED) if _TO_ESCAPE.search(lexical) else lexical}"'
    if language:
        return f"{quoted}@{language.lower()}"
    return quoted if datatype == XSD_STRING else f"{quoted}^^{datatype}"


def is_iri(term: Term) -> bool:
    return term[0] == "<"


def is_literal(term: Term) -> bool:
    return term[0] == '"'


def is_blank(term: Term) -> bool:
    return term[0] == "_"


def is_variable(term: Term) -> bool:
    return term[0] == "?"


def is_constant(term: Term) -> bool:
    """IRIs and literals stand for themselves; a match may map blank nodes and variables elsewhere."""
    return term[0] in '<"'


def is_well_formed(triple: Triple) -> bool:
    """Whether RDF, or SPARQL where there are variables, allows the triple."""
    return not is_literal(triple[0]) and triple[1][0] in "<?"


def literal_parts(term: Term) -> LiteralParts:
    end = term.rindex('"')
    lexical, suffix = unescape(term[1:end]), term[end + 1 :]
    if suffix.startswith("@"):
        return LiteralParts(lexical, LANG_STRING, suffix[1:])
    return LiteralParts(lexical, suffix[2:] or XSD_STRING, "")


def plain_text(term: Term) -> str:
    """An IRI without its brackets, a literal's lexical form, or a blank node as it is."""
    if is_literal(term):
        return unescape(term[1 : term.rindex('"')])
    return term[1:-1] if is_iri(term) else term


def unescape(text: str) -> str:
    """Resolve the string escapes of Turtle and SPARQL. Raises ValueError on one that they lack."""
    return _ESCAPE.sub(_unescape_one, text) if "\\" in text else text


def _unescape_one(match: re.Match[str]) -> str:
    if digits := match[1] or match[2]:
        code = int(digits, 16)
        if code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF:
            return chr(code)
    elif match[3] == "'":
        return "'"
    elif match[3] in _UNESCAPED:
        return _UNESCAPED[match[3]]
    raise ValueError(f"{match[0]} is not a valid escape")


def split_iri(term: Term) -> tuple[str, str]:
    """An IRI's namespace and local name."""
    text = term[1:-1]
    cut = max(text.rfind("#"), text.rfind("/")) + 1 or text.rfind(":") + 1
    return text[:cut], text[cut:]


def unknowns(triples: Iterable[Triple]) -> list[Term]:
    """The variables and blank nodes, in order of appearance."""
    return list(dict.fromkeys(term for triple in triples for term in triple if not is_constant(term)))


def by_subject(triples: Iterable[Triple]) -> dict[Term, list[Triple]]:
    about: dict[Term, list[Triple]] = {}
    for triple in triples:
        about.setdefault(triple[0], []).append(triple)
    return about


def substitute(triple: Triple, mapping: Mapping[Term, Term]) -> Triple:
    subject, predicate, object_ = triple
    return mapping.get(subject, subject), mapping.get(predicate, predicate), mapping.get(object_, object_)
