"""To and from rdflib's terms and graphs. Importing rdflib is slow, so import this module late."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from functools import lru_cache
from itertools import chain, repeat
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyoxigraph
import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, ReadOnlyGraphAggregate
from rdflib.term import Identifier, Node, _toPythonMapping

from subsumo.concurrency import collector_paused
from subsumo.model.errors import InputError
from subsumo.model.terms import (
    XSD_STRING,
    Quad,
    Term,
    Triple,
    is_well_formed,
    literal,
    literal_parts,
    unescape,
)
from subsumo.model.values import value_of
from subsumo.model.vocabulary import USUAL_PREFIXES, XSD
from subsumo.monitor import checkpoint
from subsumo.syntax.columns import plain_column
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.faults import Faults

_LABEL = re.compile(r"\w([\w.-]*[\w-])?", re.ASCII)
_ESCAPED_LABEL = re.compile("x((?:[0-9a-f]{2})*)")

# rdflib logs a traceback for each literal that has no Python value, even a valid date before year 1.
_converting = ContextVar("converting", default=False)
logging.getLogger("rdflib.term").addFilter(lambda _: not _converting.get())

# For rdflib, a literal of one of these is well-typed exactly if its text converts to a value.
_COMMON_DATATYPES = (XSD.integer, XSD.decimal, XSD.double, XSD.float, XSD.dateTime, XSD.date)


@lru_cache(maxsize=1 << 16)
def to_rdflib(term: Term) -> Identifier:
    """Build rdflib's term. The common ones bypass its constructors, whose checks take most of a large result's time."""
    initial = term[0]
    if initial == "<":
        return str.__new__(rdflib.URIRef, term[1:-1])
    if initial != '"':
        return rdflib.Variable(term[1:]) if initial == "?" else rdflib.BNode(_label_in(term[2:]))
    text, _, suffix = term[1:].rpartition('"')
    common = _common_suffix(suffix)
    return _common_literals([unescape(text)], *common)[0] if common else _typed_literal(term)


@collector_paused()
def to_rdflib_column(terms: pa.Array) -> Sequence[Identifier]:
    """Apply `to_rdflib` to a column, at once if it holds only IRIs or only literals with one common suffix."""
    first = terms[0].as_py() if len(terms) else "<"
    if first[0] == "<" and pc.all(pc.starts_with(terms, "<")).as_py():
        return list(map(str.__new__, repeat(rdflib.URIRef), plain_column(terms).to_pylist()))
    if first[0] == '"':
        suffix = first.rpartition('"')[2]
        if (common := _common_suffix(suffix)) and pc.all(pc.ends_with(terms, f'"{suffix}')).as_py():
            return _common_literals(plain_column(terms).to_pylist(), *common)
    return list(map(to_rdflib, terms.to_pylist()))


def _common_literals(texts: list[str], language: str | None, datatype: rdflib.URIRef | None) -> list[rdflib.Literal]:
    convert: Callable[[str], object] = _toPythonMapping.get(datatype) or str  # `rdflib.term.bind` may change this.
    new, class_, nodes = str.__new__, rdflib.Literal, []
    for text in texts:
        try:
            value = convert(text)
        except Exception:  # as rdflib does
            value = None
        node = new(class_, text)
        node._language = language
        node._datatype = datatype
        node._value = value
        node._ill_typed = None if datatype is None else value is None
        nodes.append(node)
    return nodes


@lru_cache(maxsize=1 << 10)
def _common_suffix(suffix: str) -> tuple[str | None, rdflib.URIRef | None] | None:
    """Return the language and datatype that follow a literal's text, or None if the datatype is a rare one."""
    if not suffix.startswith("^^"):
        return rdflib.Literal("", lang=suffix[1:]).language, None
    return (None, rdflib.URIRef(suffix[3:-1])) if suffix[2:] in _COMMON_DATATYPES else None


def _typed_literal(term: Term) -> rdflib.Literal:
    lexical, datatype, _ = literal_parts(term)
    bad_boolean = datatype == XSD.boolean and value_of(term) is None
    if bad_boolean or datatype in (XSD.token, XSD.normalizedString):
        # The constructor would warn and read the first as false, and change the white space of the others.
        node = rdflib.Literal(lexical)
        node._datatype = rdflib.URIRef(datatype[1:-1])
        if bad_boolean:
            node._value, node._ill_typed = None, True
        return node
    token = _converting.set(True)
    try:
        return rdflib.Literal(lexical, datatype=datatype[1:-1], normalize=False)
    finally:
        _converting.reset(token)


def _is_plain(label: str) -> bool:
    """Whether a blank node's label can be kept as it is. Any other is written in hexadecimal, after an x."""
    return bool(_LABEL.fullmatch(label)) and _label_in(label) == label


def _label_in(spelled: str) -> str:
    """Return the label that rdflib gave the blank node."""
    if match := _ESCAPED_LABEL.fullmatch(spelled):
        with suppress(UnicodeDecodeError):
            if not _is_plain(label := bytes.fromhex(match[1]).decode()):
                return label
    return spelled


@lru_cache(maxsize=1 << 16)
def _checked_iri(text: str) -> Term:
    return str(pyoxigraph.NamedNode(text))


def from_rdflib(node: Node) -> Term:
    try:
        # rdflib's classes are abstract, which makes an `isinstance` that fails slow.
        if type(node) is not rdflib.Literal:
            if isinstance(node, rdflib.URIRef):
                return _checked_iri(str(node))
            if isinstance(node, rdflib.BNode):
                return f"_:{node}" if _is_plain(str(node)) else f"_:x{node.encode().hex()}"
        if isinstance(node, rdflib.Literal):
            datatype = from_rdflib(node.datatype) if node.datatype else XSD_STRING
            return literal(node.encode().decode(), datatype, node.language or "")
    except ValueError as error:
        raise InputError(f"{str(node)!r} is not a valid RDF term: {error}") from None
    raise InputError(f"{node!r} is not an IRI, a blank node or a literal")


def member_graphs(graph: rdflib.Graph) -> list[rdflib.Graph]:
    """An aggregate shows neither the prefixes of its members nor the named graphs of a dataset among them."""
    if isinstance(graph, ReadOnlyGraphAggregate):
        return [member for part in graph.graphs for member in member_graphs(part)]
    return [graph]


def graph_name(graph: object) -> Term | None:
    """The name of a graph, which may be given by that name. The default graph has none."""
    name = graph.identifier if isinstance(graph, rdflib.Graph) else graph
    if name is None or name == DATASET_DEFAULT_GRAPH_ID:
        return None
    if not isinstance(name, rdflib.URIRef | rdflib.BNode):
        raise InputError(f"{name!r} is not the name of a graph")
    return from_rdflib(name)


def graph_statements(graph: rdflib.Graph, lenient: bool) -> list[Triple | Quad]:
    """The triples of a graph, or the triples and quads of a dataset."""
    if not isinstance(graph, rdflib.ConjunctiveGraph):
        return checked_statements(graph, "<rdflib graph>", lenient)
    default = None if isinstance(graph, rdflib.Dataset) else graph.default_context.identifier
    quads = ((*triple, getattr(context, "identifier", context)) for *triple, context in graph.quads())
    return checked_statements((quad[:3] if quad[3] == default else quad for quad in quads), "<rdflib graph>", lenient)


def checked_statements(statements: Iterable[Sequence[Any]], source: str, lenient: bool) -> list[Triple | Quad]:
    """Triples and quads of rdflib terms in our spelling, sorted so that no hash seed shows."""
    faults = Faults(source, lenient, "mend the triple, or skip bad ones with lenient=True")
    found: set[Triple | Quad] = set()
    for number, statement in enumerate(statements):
        if number % 256 == 0:
            checkpoint()
        try:
            if len(statement) not in (3, 4):
                raise InputError(f"a triple has three terms, but {tuple(statement)!r} has {len(statement)}")
            triple = (from_rdflib(statement[0]), from_rdflib(statement[1]), from_rdflib(statement[2]))
            if not is_well_formed(triple):
                raise InputError(f"RDF does not allow the triple {' '.join(triple)}")
            name = graph_name(statement[3]) if len(statement) == 4 else None
            found.add((*triple, name) if name else triple)
        except InputError as error:
            faults.report(SyntaxError(error.message), None)
    faults.summarize()
    return sorted(found, key="\0".join)  # This is the order of the tuples, but strings compare faster.


def graph_prefixes(graph: rdflib.Graph, triples: Sequence[Triple | Quad]) -> tuple[Prefixes, dict[str, str]]:
    """The prefixes that the graph's data declared, and those that it may have declared.

    rdflib binds some thirty stock prefixes to every graph. Declaring one of them again leaves no trace, so a stock
    prefix counts as perhaps declared if the triples use its namespace. Declaring `org:` for another namespace makes
    rdflib bind `org1:`, and here that namespace gets its name back.
    """
    bound = {(prefix, str(namespace)) for member in member_graphs(graph) for prefix, namespace in member.namespaces()}
    stock = dict(bound & stock_prefixes())
    terms = set(chain.from_iterable(triples))
    iris = "\n".join(term[term.rindex("<") :] for term in terms if term[-1] == ">")  # These include the datatypes.
    used = {prefix: namespace for prefix, namespace in stock.items() if f"<{namespace}" in iris}
    prefixes = Prefixes()
    for prefix, namespace in sorted(bound - stock_prefixes()):
        if prefix.endswith("1") and (name := prefix[:-1]) in stock:
            if name in used:  # The data uses both namespaces, so they are rivals for the name.
                prefixes.declare({name: used[name]})
            prefixes.declare({name: namespace})
        prefixes.declare({prefix: namespace})
    return prefixes, dict(used.items() - USUAL_PREFIXES.items())


@lru_cache(maxsize=1)
def stock_prefixes() -> frozenset[tuple[str, str]]:
    return frozenset((prefix, str(namespace)) for prefix, namespace in rdflib.Graph().namespaces())


def to_graph(triples: Iterable[Triple], prefixes: Mapping[str, str], into: rdflib.Graph | None = None) -> rdflib.Graph:
    graph = rdflib.Graph() if into is None else into
    for prefix, namespace in reversed(list(prefixes.items())):  # rdflib keeps the last prefix of a namespace.
        graph.bind(prefix, namespace, replace=True)
    for subject, predicate, object_ in triples:
        graph.add((to_rdflib(subject), to_rdflib(predicate), to_rdflib(object_)))
    return graph
