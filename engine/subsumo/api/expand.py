"""Adding what follows to an rdflib graph."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from subsumo.api.boundary import public
from subsumo.api.rows import in_rdflib
from subsumo.concurrency import collector_paused
from subsumo.database.changes import editing
from subsumo.database.database import DeductiveDatabase
from subsumo.database.look_ups import ANY, entailed, matching
from subsumo.logic.reasoning import RuleFiles
from subsumo.model.errors import InputError
from subsumo.store import groups
from subsumo.syntax.rdf.batch import batches_of
from subsumo.syntax.rdf.options import ReadingOptions
from subsumo.syntax.rdf.sources import is_graph

if TYPE_CHECKING:
    import rdflib


@public
def expand(
    graph: rdflib.Graph,
    reasoning: str = "rl",
    rules: RuleFiles = (),
    *,
    into: rdflib.Graph | None = None,
    lenient: bool = False,
    engine: str = "auto",
) -> int:
    """Add to the graph, or else to `into`, the triples that follow from it and that it lacks. Returns their number.

    A dataset is read as the union of its graphs, and receives the triples in its default graph. No `owl:imports` is
    followed. With `lenient`, triples that RDF does not allow are left out of the reasoning, and counted.
    """
    target = graph if into is None else into
    for given in (graph, target):
        if not is_graph(given):
            hint = "for files, use KnowledgeBase(files).saturate()"
            raise InputError(f"`expand` takes an rdflib.Graph, not {type(given).__name__}", hint=hint)
    from subsumo.syntax.rdf.rdflib_terms import graph_statements, member_graphs

    database = DeductiveDatabase(reasoning, rules, None, ReadingOptions(lenient), None, engine)
    try:
        with collector_paused():
            stated = [each[:3] for member in member_graphs(graph) for each in graph_statements(member, lenient)]
        with editing(database.store, database.settings) as editor:
            editor.load(batches_of(stated))
        with entailed(database) as session:
            inferred = matching(session, ANY, groups.inferred(session))
    finally:
        database.close()
    with collector_paused():
        for triple in _spelled_as_in(graph, chain.from_iterable(map(in_rdflib, inferred))):
            target.add(triple)
    return sum(map(len, inferred))


def _spelled_as_in(graph: rdflib.Graph, triples: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
    """rdflib tells "a" from "a"^^xsd:string, so a string takes the spelling that its subject, or the graph, has."""
    from rdflib import XSD, ConjunctiveGraph, Literal

    from subsumo.syntax.rdf.rdflib_terms import member_graphs

    with_strings = []
    for triple in triples:
        if type(triple[2]) is Literal and not (triple[2].datatype or triple[2].language):
            with_strings.append(triple)
        else:
            yield triple
    of_subject: dict[tuple[Any, str], Literal] = {}
    of_graph: dict[str, Literal] = {}
    spellings = (None, XSD.string)
    for member in member_graphs(graph) if with_strings else ():
        for subject, _, object_, *_ in member.quads() if isinstance(member, ConjunctiveGraph) else member:
            if isinstance(object_, Literal) and not object_.language and object_.datatype in spellings:
                text = str(object_)
                if object_.datatype:  # Where both occur it wins, whatever the order.
                    of_subject[subject, text] = of_graph[text] = object_
                else:
                    of_subject.setdefault((subject, text), object_)
    for subject, predicate, object_ in with_strings:
        text = str(object_)
        yield subject, predicate, of_subject.get((subject, text), of_graph.get(text, object_))
