"""A seeded ontology whose hierarchy closes densely, with a few individuals and a direct way to its certain answers.

It is a tree of classes with one existential restriction on each, over properties with domains and ranges.
"""

import random
from functools import cache

from subsumo.model.graphs import reachable

NAMESPACE = "http://example.org/"
_PROPERTIES = 300


class Tangle:
    def __init__(self, classes: int, individuals: int = 50, seed: int = 0) -> None:
        rng = random.Random(seed)
        self._ends = {p: (rng.randrange(classes // 10), rng.randrange(classes // 10)) for p in range(1, _PROPERTIES)}
        self._some = {c: (rng.randrange(_PROPERTIES), rng.randrange(classes)) for c in range(1, classes)}
        self._members = [rng.randrange(classes) for _ in range(individuals)]

    def turtle(self) -> str:
        lines = [
            f"@prefix : <{NAMESPACE}> .",
            "@prefix owl: <http://www.w3.org/2002/07/owl#> .",
            "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .",
        ]
        for p, (domain, range_) in self._ends.items():
            lines.append(f":p{p} rdfs:subPropertyOf :p{p // 4} ; rdfs:domain :C{domain} ; rdfs:range :C{range_} .")
        for c, (p, filler) in self._some.items():
            restriction = f"[ owl:onProperty :p{p} ; owl:someValuesFrom :C{filler} ]"
            lines.append(f":C{c} a owl:Class ; rdfs:subClassOf :C{c // 3}, {restriction} .")
        lines += (f":i{number} a :C{c} ." for number, c in enumerate(self._members))
        return "\n".join(lines) + "\n"

    def query(self, path: tuple[int, ...], class_: int) -> tuple[str, set[str]]:
        """Return the query for those from whom the properties lead to a member of the class, and its answers."""

        def ends(property_: int, end: int) -> list[int]:
            return [self._ends[p][end] for p in reachable([property_], lambda p: [p // 4]) if p]

        @cache
        def above(*classes: int) -> list[int]:
            return reachable(classes, lambda c: [c // 3, *ends(self._some[c][0], 0)] if c else [])

        @cache
        def holds(path: tuple[int, ...], *classes: int) -> bool:
            if not path:
                return class_ in above(*classes)
            successors = (self._some[c] for c in above(*classes) if c)
            fitting = ((p, filler) for p, filler in successors if path[0] in reachable([p], lambda p: [p // 4]))
            return any(holds(path[1:], filler, *ends(p, 1)) for p, filler in fitting)

        pattern = "".join(f":p{p} [ " for p in path) + f"a :C{class_}" + " ]" * len(path)
        answers = {f"{NAMESPACE}i{number}" for number, c in enumerate(self._members) if holds(path, c)}
        return f"SELECT ?x {{ ?x {pattern} }}", answers
