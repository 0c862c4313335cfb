"""Proofs of owl:sameAs along asserted links. A search would try every name of a group as the middle of each step."""

from collections.abc import Iterator, Sequence

from subsumo.explanation.adornments import Inference, adorn
from subsumo.explanation.asserted import Asserted
from subsumo.explanation.resolution import Fact, Instance
from subsumo.logic.rule_files import TRIPLE


class Links:
    """The asserted triples of owl:sameAs, whose id is `same_as`, under the rules eq-sym and eq-trans."""

    def __init__(self, rules: Sequence[Inference], asserted: Asserted, same_as: int) -> None:
        self._asserted = asserted
        self._same_as = same_as
        self._rules = {r.name: adorn(r, n, "bbb") for n, r in enumerate(rules) if r.name in ("eq-sym", "eq-trans")}
        if [len(rule.rule.body) for _, rule in sorted(self._rules.items())] != [1, 2]:  # They have been edited.
            self._rules = {}

    def proving(self, fact: Fact) -> list[Instance]:
        """The steps of a low proof of the fact, if it is an equality that the links give."""
        one, property_, other = fact.row
        if not (self._rules and property_ == self._same_as and one and other and one != other):
            return []
        return list(self._steps(path)) if (path := self._path(one, other)) else []

    def _path(self, start: int, end: int) -> list[int]:
        previous, level = {start: start}, [start]
        while level and end not in previous:
            lookups = [
                (term, each) for term in level for each in ((term, self._same_as, None), (None, self._same_as, term))
            ]
            self._asserted.fetch([lookup for _, lookup in lookups if self._asserted.known(lookup) is None])
            links = ((term, row) for term, lookup in lookups for row in sorted(self._asserted.known(lookup) or ()))
            reached = {other: term for term, row in links for other in (row[0], row[2]) if other not in previous}
            previous |= reached
            level = list(reached)
        path = [end] if end in previous else []
        while path and path[-1] != start:
            path.append(previous[path[-1]])
        return path[::-1]

    def _steps(self, path: Sequence[int]) -> Iterator[Instance]:
        first, middle, last = path[0], path[len(path) // 2], path[-1]
        if len(path) > 2:
            yield self._instance("eq-trans", (first, last), (first, middle), (middle, last))
            yield from self._steps(path[: len(path) // 2 + 1])
            yield from self._steps(path[len(path) // 2 :])
        elif not self._asserted.known((first, self._same_as, last)):
            yield self._instance("eq-sym", (first, last), (last, first))

    def _instance(self, name: str, *pairs: tuple[int, int]) -> Instance:
        adorned = self._rules[name]
        head, *premises = facts = [Fact(TRIPLE, (one, self._same_as, other)) for one, other in pairs]
        atoms = (adorned.rule.head, *(part.atom for part in adorned.rule.body))
        values = {
            a: v for atom, fact in zip(atoms, facts, strict=True) for a, v in zip(atom.arguments, fact.row, strict=True)
        }
        return Instance(adorned, {variable: values[variable] for variable in adorned.variables}, head, (*premises,), ())
