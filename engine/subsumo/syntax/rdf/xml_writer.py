"""Writing RDF/XML. It cannot express every graph, and pyoxigraph's writer answers such a graph with malformed XML."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from html import escape
from itertools import count, groupby
from operator import itemgetter
from xml.parsers import expat

from subsumo.model.errors import InputError
from subsumo.model.terms import XSD_STRING, Term, Triple, is_blank, is_literal, literal_parts
from subsumo.model.vocabulary import RDF
from subsumo.syntax.text import NOT_IN_XML, spool

# These names have a meaning in the syntax itself. A reader would refuse them as properties, or renumber `li`.
_SYNTAX_NAMES = "RDF Description ID about aboutEach aboutEachPrefix bagID datatype li nodeID parseType resource"
_RESERVED = {f"<{RDF.base}{name}>" for name in _SYNTAX_NAMES.split()}
_XMLNS = "http://www.w3.org/2000/xmlns/"  # XML forbids a prefix for it.
_HINT = "use turtle, ntriples or jsonld"


def write_rdf_xml(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> Iterator[bytes]:
    """The document. Nothing comes until every triple is known to fit, so a refusal leaves no partial output."""
    names = _PropertyNames(prefixes)
    with spool() as body:
        for subject, about in groupby(triples, itemgetter(0)):
            body.write(f"  <rdf:Description {_reference(subject, 'about')}>\n".encode())
            body.writelines(f"    {_property(names[predicate], object_)}\n".encode() for _, predicate, object_ in about)
            body.write(b"  </rdf:Description>\n")
        declarations = "".join(f'\n    xmlns:{prefix}="{escape(iri)}"' for iri, prefix in names.used.items())
        yield f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{declarations}>\n'.encode()
        body.seek(0)
        yield from iter(partial(body.read, 1 << 20), b"")
    yield b"</rdf:RDF>\n"


def _reference(node: Term, attribute: str) -> str:
    if is_blank(node):  # The label must be an XML name, and two labels must not become one.
        return 'rdf:nodeID="b{}"'.format(re.sub("[^A-Za-z0-9_]", lambda other: f"-{ord(other[0]):x}.", node[2:]))
    return f'rdf:{attribute}="{escape(node[1:-1])}"'


def _property(name: str, object_: Term) -> str:
    if unfit := NOT_IN_XML.search(literal_parts(object_).lexical if is_literal(object_) else object_):
        raise InputError(f"RDF/XML cannot hold the character U+{ord(unfit[0]):04X} of {object_[:60]}", hint=_HINT)
    if not is_literal(object_):
        return f"<{name} {_reference(object_, 'resource')}/>"
    lexical, datatype, language = literal_parts(object_)
    if language:
        attribute = f' xml:lang="{escape(language)}"'
    else:
        attribute = "" if datatype == XSD_STRING else f' rdf:datatype="{escape(datatype[1:-1])}"'
    text = escape(lexical, quote=False).replace("\r", "&#13;")  # A parser would read a bare one as a line feed.
    return f"<{name}{attribute}>{text}</{name}>"


class _PropertyNames(dict[Term, str]):
    """The element name of each property. `used` has the prefix of each namespace that those names need."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self.used = {RDF.base: "rdf"}
        self._preferred = {
            namespace: prefix
            for prefix, namespace in reversed(list(prefixes.items()))
            if re.fullmatch(r"(?!rdf$|(?i:xml))[A-Za-z][\w.-]*", prefix, re.ASCII)
        }
        self._spare = (prefix for number in count(1) if (prefix := f"ns{number}") not in prefixes)

    def __missing__(self, property_: Term) -> str:
        namespace, local = _split(property_)
        if namespace not in self.used:
            self.used[namespace] = self._preferred.get(namespace) or next(self._spare)
        name = self[property_] = f"{self.used[namespace]}:{local}"
        return name


def _split(property_: Term) -> tuple[str, str]:
    """A namespace, and the longest XML name with which the IRI ends."""
    if property_ in _RESERVED:
        raise InputError(f"RDF/XML cannot express the property {property_}, whose name it reserves", hint=_HINT)
    iri = property_[1:-1]
    start = len(iri)
    while start and _is_name("a" + iri[start - 1]):
        start -= 1
    cuts = [cut for cut in range(start, len(iri)) if _is_name(iri[cut]) and iri[:cut] != _XMLNS]
    if not cuts:
        raise InputError(f"RDF/XML cannot express the property {property_}, which ends in no XML name", hint=_HINT)
    # A cut within an escape such as %C3 leaves a namespace that is no IRI, and strict parsers object to that.
    cut = next((cut for cut in cuts if "%" not in iri[max(0, cut - 2) : cut]), cuts[0])
    return iri[:cut], iri[cut:]


@cache
def _is_name(text: str) -> bool:
    """Expat knows the names of XML 1.0 before its fifth edition, which are those that every parser accepts."""
    try:
        expat.ParserCreate().Parse(f"<{text}></{text}>", True)
    except expat.ExpatError:
        return False
    return ":" not in text and not text[-1].isspace()
