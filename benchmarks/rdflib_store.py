"""rdflib programs on Subsumo, beside rdflib with owlrl, and beside oxrdflib. The data is campus with LUBM's ontology.

All run in this process, on rdflib terms that were made beforehand, after a small run that pays for the imports.

- Adding: each side is charged for making its graph, the single `add` calls, reasoning and the query. owlrl runs once,
  after the last triple, with OWL 2 RL and its default of no axiomatic triples.
- Expanding: each side gets its own full graph in rdflib's memory store, and is charged for the one call.
- Looking up: neither side reasons, or is charged for loading. Subsumo is charged for the indexes that it builds.
"""

import gc
import random
from collections.abc import Callable, Sequence
from itertools import islice
from statistics import median
from typing import Any

import rdflib
from owlrl import DeductiveClosure, OWLRL_Semantics

import subsumo
from benchmarks import harness
from benchmarks.campus import UB, campus
from benchmarks.harness import Report, require_equal
from benchmarks.rl_peers import about_individuals
from benchmarks.saturation import lubm_ontology

_PEOPLE = f"SELECT ?who {{ ?who a <{UB}Person> }}"
_FACTOR = 20

Triples = Sequence[Any]


def run(report: Report) -> None:
    measure(report, rdflib.Graph().parse(lubm_ontology()))


def measure(report: Report, ontology: rdflib.Graph) -> None:
    added, expanded, look_ups = (400, 500, 50) if report.quick else (10_000, 100_000, 1_000)
    triples = _triples(ontology, expanded)
    for warm_up in (_ours_added, _owlrl_added):
        warm_up(triples[-20:])
    _beside(report, f"{added:,} adds and a query", lambda work: timed(lambda: work(triples[:added])), _ADDING)
    _beside(report, f"expand, {expanded:,} triples", lambda work: _expanded(work, triples), _EXPANDING)
    _look_ups(report, triples, look_ups)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Collect first, so that neither side pays for the other's garbage."""
    gc.collect()
    return harness.timed(work)


def _triples(ontology: rdflib.Graph, size: int) -> Triples:
    """The ontology and then the first lines of the data, so that the departments are whole."""
    with campus(1).open() as file:
        lines = list(islice(dict.fromkeys(file), size - len(ontology)))
    place = {line: number for number, line in enumerate(lines)}
    data = rdflib.Graph().parse(data="".join(lines), format="nt")
    return [*sorted(ontology), *sorted(data, key=lambda triple: place[f"{' '.join(t.n3() for t in triple)} .\n"])]


def _filled(graph: rdflib.Graph, triples: Triples) -> rdflib.Graph:
    for triple in triples:
        graph.add(triple)
    return graph


def _owlrl(graph: rdflib.Graph) -> None:
    DeductiveClosure(OWLRL_Semantics).expand(graph)


def _ours_added(triples: Triples) -> set[Any]:
    graph = _filled(rdflib.Graph(subsumo.SubsumoStore(reasoning="rl")), triples)
    return {row.who for row in graph.query(_PEOPLE)}


def _owlrl_added(triples: Triples) -> set[Any]:
    _owlrl(graph := _filled(rdflib.Graph(), triples))
    return {row.who for row in graph.query(_PEOPLE)}


_ADDING, _EXPANDING = (_ours_added, _owlrl_added), (subsumo.expand, _owlrl)


def _expanded(expand: Callable[[rdflib.Graph], object], triples: Triples) -> tuple[float, set[str]]:
    graph = _filled(rdflib.Graph(), triples)
    seconds, _ = timed(lambda: expand(graph))
    spelled = ([f"<{term}>" if isinstance(term, rdflib.URIRef) else "other" for term in triple] for triple in graph)
    return seconds, about_individuals(spelled)


def _beside(report: Report, case: str, trial: Callable[[Any], tuple[float, set[Any]]], sides: Sequence[Any]) -> None:
    """The peer runs once, and for long. A shared machine's speed changes, so Subsumo runs before and after it."""
    ours, peer = sides
    runs = [trial(ours) for _ in range(1 if report.quick else 2)]
    peer_seconds, expected = trial(peer)
    runs += [trial(ours) for _ in runs]
    require_equal(case, set(), *(answers ^ expected for _, answers in runs))
    seconds = median(seconds for seconds, _ in runs)
    report.row(f"subsumo, {case}", seconds=seconds, answers=len(expected))
    report.row(f"owlrl, {case}", seconds=peer_seconds)
    ratio = peer_seconds / seconds
    report.target(f"{case}: at least {_FACTOR} times as fast as rdflib with owlrl", ratio, ratio >= _FACTOR)


def _look_ups(report: Report, triples: Triples, number: int) -> None:
    subjects = sorted({triple[0] for triple in triples if isinstance(triple[0], rdflib.URIRef)})
    asked, answers = random.Random(0).choices(subjects, k=number), []
    for name, store in (("subsumo", subsumo.SubsumoStore(reasoning="none")), ("oxrdflib", "Oxigraph")):
        graph = _filled(rdflib.Graph(store), triples)
        require_equal("the number of triples", len(graph), len(triples))

        def look_up(graph: rdflib.Graph = graph) -> list[Triples]:
            return [list(graph.triples((subject, None, None))) for subject in asked]

        (first, found), (again, _) = timed(look_up), timed(look_up)
        report.row(f"{name}, {number:,} triples() by subject", seconds=first, again=again)
        # oxrdflib gives a plain literal the datatype xsd:string.
        answers.append([sorted(tuple(map(str, triple)) for triple in each) for each in found])
    require_equal("the triples of each subject", *answers)
