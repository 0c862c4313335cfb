"""What the commands that compare resources print."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from subsumo.api.boundary import inner
from subsumo.api.rooted_graphs import Cluster, CommonSubsumer, Disambiguation, Similar
from subsumo.cli.console import choice, say
from subsumo.commonality.rooted import connected
from subsumo.model.errors import plural
from subsumo.model.terms import Triple, is_iri, plain_text
from subsumo.syntax.captions import LONGEST_LIST, Captioner, more
from subsumo.syntax.rdf.formats import FORMAT_BY_SUFFIX, Format
from subsumo.syntax.rdf.writer import GRAPH_FORMATS, tidy_turtle, write_graph
from subsumo.syntax.text import format_suffix

if TYPE_CHECKING:
    from rdflib.term import Identifier

_FORMATS = ("outline", "sparql", "dot", "json", "turtle", "ntriples", "rdfxml", "jsonld")
_WIDTH = 120
_BY_SUFFIX = {".rq": "sparql", ".sparql": "sparql", ".dot": "dot", ".gv": "dot", ".json": "json"}


def subsumer_format(name: str | None, output: Path | None) -> str | Format:
    """The format with that name, else the one that the output's extension suggests."""
    if name is None:
        suffix = format_suffix(output.name) if output else ""
        return _BY_SUFFIX.get(suffix) or FORMAT_BY_SUFFIX.get(suffix, "outline")
    return GRAPH_FORMATS[name.lower()] if name.lower() in GRAPH_FORMATS.keys() - {"json"} else choice(name, _FORMATS)


def write_subsumer(subsumer: CommonSubsumer, syntax: str | Format) -> Iterable[bytes]:
    if isinstance(syntax, Format):
        return _rdf(subsumer, syntax)
    if syntax == "json":
        return _json(_record(subsumer))
    if syntax == "outline":
        return _text([str(subsumer).partition("\n")[0], *_outline(subsumer)])
    if syntax == "dot":
        return _text([subsumer.to_dot().rstrip()])
    return _text([str(subsumer.query).rstrip(), *_legend(subsumer, inner(subsumer).rooted.triples)])


def write_ranking(ranking: Sequence[Similar], as_json: bool) -> Iterable[bytes]:
    if as_json:
        return _json([{"resource": _full(e.resource), "score": e.score, "common": _record(e.common)} for e in ranking])
    if not ranking:
        say("warning", "there is no candidate to rank")
    return _text(
        line for e in ranking for line in (f"{e.score:.3f} {_short(e.resource, e.common)}", *_outline(e.common))
    )


def write_clusters(clusters: Sequence[Cluster], as_json: bool) -> Iterable[bytes]:
    if as_json:
        return _json([{"members": list(map(_full, each.members)), "common": _record(each.common)} for each in clusters])
    lines = []
    for each in clusters:
        names = [_short(member, each.common) for member in each.members[:LONGEST_LIST]]
        if rest := len(each.members) - len(names):
            names.append(more(rest))
        lines += [*_filled(f"{plural(len(each.members), 'member')}:", names), *_outline(each.common)]
    return _text(lines)


def write_disambiguation(result: Disambiguation, as_json: bool) -> Iterable[bytes]:
    if as_json:
        choices = {mention: _full(resource) for mention, resource in result.choices.items()}
        return _json({"choices": choices, "score": result.score, "common": _record(result.common)})
    lines = [f"{mention} = {_short(resource, result.common)}" for mention, resource in result.choices.items()]
    return _text([*lines, f"{result.score:.3f} alike, sharing", *_outline(result.common)])


def _rdf(subsumer: CommonSubsumer, syntax: Format) -> Iterator[bytes]:
    root, everything = inner(subsumer).rooted
    triples = connected(root, (triple for triple in everything if is_iri(triple[1]))).triples
    if lost := len(everything) - len(triples):
        say("warning", f"RDF has no blank predicates: {plural(lost, 'triple')} left out. -f sparql shows all")
    if syntax == Format.TURTLE:
        yield tidy_turtle(triples, inner(subsumer).prefixes).encode()
        yield from _text(_legend(subsumer, triples))
    else:
        columns = [pa.array([triple[place] for triple in triples], pa.large_string()) for place in range(3)]
        yield from write_graph([columns], syntax, inner(subsumer).prefixes)


def _legend(subsumer: CommonSubsumer, triples: Iterable[Triple]) -> list[str]:
    """The labels as comments, which leave Turtle and SPARQL valid."""
    return [f"# {entry}" for entry in _captioner(subsumer).legend(term for triple in triples for term in triple)]


def _filled(first: str, names: Iterable[str]) -> list[str]:
    """Break lines between the names, so that each stays with its label."""
    lines = [first]
    for name in names:
        if len(lines[-1]) + len(name) < _WIDTH:
            lines[-1] += f" {name}"
        else:
            lines.append(name)
    return lines


def _outline(subsumer: CommonSubsumer) -> list[str]:
    return str(subsumer).split("\n")[1:] or ["  (nothing)" if subsumer.least else "  (nothing so far)"]


def _record(subsumer: CommonSubsumer) -> dict[str, object]:
    root, triples = inner(subsumer).rooted
    return {"root": root, "triples": triples, "query": str(subsumer.query), "least": subsumer.least}


def _term(resource: Identifier) -> str:
    from subsumo.syntax.rdf.rdflib_terms import from_rdflib

    return from_rdflib(resource)


def _full(resource: Identifier) -> str:
    return plain_text(_term(resource))


def _short(resource: Identifier, subsumer: CommonSubsumer) -> str:
    return _captioner(subsumer)(_term(resource))


def _captioner(subsumer: CommonSubsumer) -> Captioner:
    return Captioner(inner(subsumer).prefixes, inner(subsumer).labels)


def _text(lines: Iterable[str]) -> list[bytes]:
    return ["".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")]


def _json(value: object) -> list[bytes]:
    return _text([json.dumps(value, ensure_ascii=False)])
