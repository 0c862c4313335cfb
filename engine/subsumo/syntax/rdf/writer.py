"""Writing triples as a stream of bytes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from typing import IO, cast

import pyarrow as pa
import pyarrow.compute as pc
import pyoxigraph

from subsumo.model.errors import InputError
from subsumo.model.graphs import by_key
from subsumo.model.terms import Quad, Term, Triple, by_subject
from subsumo.model.vocabulary import RDF, RDFS, XSD
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.rdf.batch import triples_in
from subsumo.syntax.rdf.documents import ChunkReader
from subsumo.syntax.rdf.formats import FORMAT_BY_SUFFIX, Format
from subsumo.syntax.rdf.xml_writer import write_rdf_xml
from subsumo.syntax.text import format_suffix, spool

GRAPH_FORMATS = {
    **dict.fromkeys(("turtle", "ttl"), Format.TURTLE),
    **dict.fromkeys(("ntriples", "n-triples", "nt"), Format.N_TRIPLES),
    **dict.fromkeys(("rdfxml", "xml"), Format.RDF_XML),
    **dict.fromkeys(("jsonld", "json-ld", "json"), Format.JSON_LD),
    **dict.fromkeys(("nquads", "n-quads", "nq"), Format.N_QUADS),
    "trig": Format.TRIG,
}


def graph_format(name: str | None, output: Path | None, default: Format) -> Format:
    """The format with that name, else the one that the output's extension suggests."""
    if name is None:
        return FORMAT_BY_SUFFIX.get(format_suffix(output.name), default) if output else default
    if name.lower() not in GRAPH_FORMATS:
        raise InputError(
            f"a graph cannot be written as {name}", hint="use turtle, ntriples, rdfxml, jsonld, trig or nquads"
        )
    return GRAPH_FORMATS[name.lower()]


def write_graph(batches: Iterable[Sequence[pa.Array]], syntax: Format, prefixes: Mapping[str, str]) -> Iterator[bytes]:
    """Serialize batches of subject, predicate and object columns. In TriG and N-Quads, graphs may be a fourth."""
    if syntax in (Format.N_TRIPLES, Format.N_QUADS):
        yield from map(_n_triples, batches)
    elif syntax in (Format.TURTLE, Format.TRIG):
        prefixes = {**prefixes, **{k: v for k, v in _CORE.items() if k not in prefixes}}
        shorten = Shortener(prefixes)
        declared: set[str] = set()
        for columns in batches:
            body = _trig(columns, shorten) if len(columns) == 4 else turtle_statements(triples_in(columns), shorten)
            fresh = sorted(shorten.used.keys() - declared)
            declared.update(fresh)
            yield ("".join(f"@prefix {name}: <{prefixes[name]}> .\n" for name in fresh) + body).encode()
    elif syntax is Format.RDF_XML:
        yield from write_rdf_xml(chain.from_iterable(map(triples_in, batches)), prefixes)
    else:
        yield from _json_ld(map(_n_triples, batches))


_CORE = {"rdf": RDF.base, "rdfs": RDFS.base, "xsd": XSD.base}


def tidy_turtle(triples: Iterable[Triple], prefixes: Mapping[str, str], quads: Iterable[Quad] = ()) -> str:
    """A small graph for people to read: grouped by subject, with the prefixes that it needs. Quads make it TriG."""
    shorten = Shortener(Prefixes(prefixes).known())
    graphs = by_key((name, (s, p, o)) for s, p, o, name in quads)
    body = turtle_statements(grouped(triples), shorten)
    body += "".join(_graph_block(name, grouped(own), shorten) for name, own in graphs.items())
    return ("".join(f"@prefix {name}: <{iri}> .\n" for name, iri in sorted(shorten.used.items())) + body).lstrip()


def grouped(triples: Iterable[Triple], first: Iterable[Term] = ()) -> list[Triple]:
    """The triples by subject, each subject after the one that leads to it, with types before other properties."""
    about = by_subject(sorted(triples, key=lambda triple: (triple[1] != RDF.type, triple[1])))
    led_to = {triple[2] for some in about.values() for triple in some}
    pending = [*first, *sorted(about, key=led_to.__contains__)][::-1]
    ordered = []
    while pending:
        some = about.pop(pending.pop(), [])
        ordered += some
        pending += (object_ for _, _, object_ in reversed(some))
    return ordered


def turtle_statements(triples: Iterable[Triple], shorten: Shortener) -> str:
    """Turtle in which neighbouring triples share their subject and predicate."""
    statements = []
    for subject, about in groupby(triples, itemgetter(0)):
        pairs = (
            f"{'a' if predicate == RDF.type else shorten(predicate)} "
            + ", ".join(shorten(object_) for _, _, object_ in same)
            for predicate, same in groupby(about, itemgetter(1))
        )
        statements.append(f"\n{shorten(subject)} " + " ;\n    ".join(pairs) + " .\n")
    return "".join(statements)


def _trig(columns: Sequence[pa.Array], shorten: Shortener) -> str:
    runs = groupby(zip(columns[3].to_pylist(), triples_in(columns[:3]), strict=True), itemgetter(0))
    return "".join(_graph_block(name, map(itemgetter(1), quads), shorten) for name, quads in runs)


def _graph_block(name: Term, triples: Iterable[Triple], shorten: Shortener) -> str:
    statements = turtle_statements(triples, shorten).replace("\n", "\n    ").rstrip()
    return f"\n{shorten(name)} {{{statements}\n}}\n".replace("\n    \n", "\n\n")


def _n_triples(columns: Sequence[pa.Array]) -> bytes:
    end, space = pa.scalar(".\n", pa.large_string()), pa.scalar(" ", pa.large_string())
    lines = pc.binary_join_element_wise(*columns, end, space)
    return bytes(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()]) if len(lines) else b""


def _json_ld(n_triples: Iterator[bytes]) -> Iterator[bytes]:
    quads = pyoxigraph.parse(cast(IO[bytes], ChunkReader(n_triples)), pyoxigraph.RdfFormat.N_TRIPLES)
    with spool() as file:
        try:
            pyoxigraph.serialize(quads, file, pyoxigraph.RdfFormat.JSON_LD)
        except (SyntaxError, ValueError) as error:
            raise InputError(f"the graph cannot be written as JSON-LD: {error}", hint="use turtle") from None
        file.seek(0)
        yield from iter(lambda: file.read(1 << 20), b"")
    yield b"\n"
