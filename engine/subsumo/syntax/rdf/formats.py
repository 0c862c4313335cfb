"""Telling RDF syntaxes apart, by content first and by extension second."""

import re
from enum import Enum

from subsumo.model.errors import InputError, Position
from subsumo.syntax.text import format_suffix


class Format(Enum):
    """An RDF syntax, by its media type."""

    TURTLE = "text/turtle"
    N_TRIPLES = "application/n-triples"
    N_QUADS = "application/n-quads"
    TRIG = "application/trig"
    RDF_XML = "application/rdf+xml"
    JSON_LD = "application/ld+json"


ACCEPT = ", ".join(syntax.value for syntax in Format)
CONVERT_HINT = "convert it to Turtle, N-Triples, N-Quads, TriG, RDF/XML or JSON-LD"

FORMAT_BY_SUFFIX = {
    **dict.fromkeys((".ttl", ".turtle", ".n3"), Format.TURTLE),
    **dict.fromkeys((".nt", ".ntriples"), Format.N_TRIPLES),
    **dict.fromkeys((".nq", ".nquads"), Format.N_QUADS),
    ".trig": Format.TRIG,
    **dict.fromkeys((".rdf", ".rdfs", ".owl", ".xml"), Format.RDF_XML),
    **dict.fromkeys((".jsonld", ".json"), Format.JSON_LD),
}
# A folder's files of these kinds are refused by name, where other files are passed over.
UNSUPPORTED_SUFFIXES = (".owx", ".ofn", ".omn", ".obo", ".trix", ".hdt")

_COMMENTS = r"(?:\s|#[^\r\n]*+)*+"
_UNSUPPORTED = {
    "OWL functional syntax": _COMMENTS + r"(Prefix|Ontology)\s*\(",
    "OWL Manchester syntax": _COMMENTS + r"(Prefix:\s*[\w.-]*:|Ontology:\s|Class:\s)",
    "the OBO format": r"\s*(format-version:|\[Term\])",
    "the HDT format": r"\$HDT",
    "HTML": r"(?i)\s*<(!doctype\s+html|html[\s>])",
    "a ZIP archive": "PK\x03\x04",
    "an xz archive": "\xfd7zXZ",
    "a Zstandard archive": r"\x28\xb5\x2f\xfd",
    "a tar archive": r"(?s).{257}ustar(\x00|  \x00)",
}
_XML = r"\s*<(\?xml|!--|!DOCTYPE|[\w:.-]+\s+[\w:.-]+\s*=|rdf:RDF[\s>])"
_JSON = r"""\s*(\{\s*("|\}\s*$)|\[\s*(\{|\]\s*$))"""
_JSON_VALUES = r"""\s*\[\s*[-\d"\[]"""
_NODE = r"(?:<[^<>\s]*>|_:\S+)"
_QUAD = rf"""(?m)^[ \t]*{_NODE}[ \t]+<[^<>\s]*>[ \t]+(?:{_NODE}|"(?:[^"\\\n]|\\.)*+"\S*)[ \t]+{_NODE}\s*\."""


def detect_format(name: str, head: bytes) -> Format:
    """The syntax of a document that begins with `head`. Raises for one that is known and unsupported."""
    text = head.decode("latin-1")
    for syntax, pattern in _UNSUPPORTED.items():
        if re.match(pattern, text):
            hint = "unpack it first" if syntax.endswith("archive") else CONVERT_HINT
            raise InputError(f"this is {syntax}, which is not supported", Position(name), hint)
    if re.match(_XML, text):
        return Format.RDF_XML
    if re.match(_JSON, text):
        return Format.JSON_LD
    named = FORMAT_BY_SUFFIX.get(format_suffix(name))
    if named is Format.JSON_LD and re.match(_JSON_VALUES, text):
        return named
    if named in (Format.N_TRIPLES, Format.N_QUADS):
        return named
    if named is not Format.TURTLE and "@prefix" not in text and re.search(_QUAD, text):
        return Format.N_QUADS
    return Format.TRIG  # which includes Turtle and N-Triples
