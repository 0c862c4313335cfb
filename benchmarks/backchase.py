"""The chase over a closed schema, and the backchase beside trying every subset."""

from functools import partial
from itertools import combinations

import rdflib
from rdflib import RDFS

import subsumo
from benchmarks.harness import Report, require_equal, timed
from subsumo.api.minimize import logic_of
from subsumo.minimization.backchase import minimal_sets
from subsumo.minimization.rql import backchase_swlf

EX = rdflib.Namespace("http://example.org/")


def hierarchy(classes: int, fan_out: int, properties: int) -> subsumo.Ontology:
    """A tree of classes C0, C1, ... and one of properties, each from a class to itself."""
    graph = rdflib.Graph()
    for number in range(1, classes):
        graph.add((EX[f"C{number}"], RDFS.subClassOf, EX[f"C{(number - 1) // fan_out}"]))
    for number in range(properties):
        graph.add((EX[f"p{number}"], RDFS.domain, EX[f"C{number}"]))
        graph.add((EX[f"p{number}"], RDFS.range, EX[f"C{number}"]))
        if number:
            graph.add((EX[f"p{number}"], RDFS.subPropertyOf, EX[f"p{(number - 1) // fan_out}"]))
    return subsumo.Ontology(graph)


def every_subset(size, passes, rivals=()):
    """The plain backchase: all subsets by size, skipping the supersets of those that passed."""
    found = []
    for length in range(size + 1):
        for chosen in map(frozenset, combinations(range(size), length)):
            allowed = all(len(chosen.intersection(group)) < 2 for group in rivals)
            if allowed and not any(smaller <= chosen for smaller in found) and passes(chosen):
                found.append(chosen)
                yield tuple(sorted(chosen))


def run(report: Report) -> None:
    classes = 40 if report.quick else 500
    schema, slowest = hierarchy(classes, 4, 21), 0.0
    every_class = " UNION ".join(f"SELECT X FROM ^C{number}{{X}}" for number in range(classes))
    for name, first, second, expected in (
        ("a property in the union of all classes", "SELECT X FROM {X}p0{Y}", every_class, "narrower"),
        ("the top class and that union", "SELECT X FROM C0{X}", every_class, "equivalent"),
        ("that union less one", "SELECT X FROM C0{X}", every_class.rpartition(" UNION ")[0], "broader"),
        (
            "class and property variables",
            "SELECT X, @P FROM {X; $C}@P{Y; $D}",
            "SELECT X, @P FROM {X}@P{Y}",
            "equivalent",
        ),
    ):
        subsumo.compare("SELECT X FROM C1{X}", "SELECT X FROM C0{X}", schema, "swlf-closed")
        seconds, result = timed(partial(subsumo.compare, first, second, schema, "swlf-closed"), 3)
        require_equal(name, result.relation, expected)
        report.row(f"{classes} classes: {name}", seconds_for_both_directions=seconds)
        slowest = max(slowest, seconds)

    small = hierarchy(7, 2, 3)
    for body in ("C1{X}", "C1{X}, C2{X}", "{X}p1{Y}")[: 1 if report.quick else None]:
        logic = logic_of(f"SELECT X FROM {body}", small, "swlf-closed", ())
        work = partial(backchase_swlf, logic.theory(), logic.theory(closed=False), logic.in_swlf(0))
        (ours, found), (plain, expected) = timed(partial(work, minimal_sets), 3), timed(partial(work, every_subset))
        require_equal(
            body, *(sorted(sorted(len(d.atoms) for d in union) for union in each) for each in (found, expected))
        )
        report.row(f"backchase of {body}", seconds=ours, every_subset_seconds=plain, minimal_queries=len(found))
    report.target("closed-schema containment over 500 classes in under 1 s", slowest, slowest < 1)
