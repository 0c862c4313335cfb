"""The ids of a search's terms, and the built-ins and computations on them. It never writes to the store."""

from collections.abc import Collection, Iterable

import pyarrow as pa

from subsumo.entailment.built_ins import stored_terms
from subsumo.explanation.adornments import BodyPart
from subsumo.explanation.asserted import ANY, Lookup, Row, fits
from subsumo.logic.built_ins import BuiltIn
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import Argument
from subsumo.logic.rule_files import BUILT_IN, Predicate
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.terms import KIND_BY_INITIAL, Kind, Term
from subsumo.store.session import Session

_RESULT = "?result"


class Lexicon:
    """A term that the store lacks gets a negative id. Like any id, it is the term's kind modulo 4; a symbol's is 0."""

    def __init__(self, session: Session, read: Iterable[Predicate]) -> None:
        self.evaluator = Evaluator()
        self._session = session
        self._results: dict[tuple[BodyPart, Lookup], int | None] = {}
        self._with_values = [BUILT_IN[each] for each in read if each in BUILT_IN and BUILT_IN[each].value]
        self._ids: dict[Argument, int] = {}
        self._values: dict[int, Argument] = {}
        self._of_rules: set[int] = set()
        self._extents: dict[BuiltIn, list[Row]] = {}

    def __getitem__(self, constant: Argument) -> int:
        return self._ids[constant]

    def learn(self, constants: Iterable[Argument], *, of_rules: bool = False) -> None:
        """Give each constant an id. The built-ins range over the terms of the store and those learnt `of_rules`."""
        wanted = list(dict.fromkeys(constants))
        new = [constant for constant in wanted if constant not in self._ids]
        stored = self._session.ids(constant for constant in new if isinstance(constant, str))
        for constant in new:
            if isinstance(constant, Symbol):
                id_ = -4 * (len(self._ids) + 1)
            else:
                id_ = stored.get(constant, -4 * (len(self._ids) + 1) + KIND_BY_INITIAL[constant[0]])
            self._ids[constant], self._values[id_] = id_, constant
        if of_rules:
            self._of_rules.update(self._ids[constant] for constant in wanted)

    def decode(self, ids: Iterable[int | None]) -> None:
        """Fetch the terms of these ids, in one statement."""
        if new := sorted({id_ for id_ in ids if id_ and id_ not in self._values}):
            self._remember(new, self._session.decode([pa.array(new, pa.int64())])[0].to_pylist())

    def value(self, id_: int) -> Argument:
        return self._values[id_]

    def text(self, id_: int) -> str:
        value = self._values[id_]
        return str(value.value) if isinstance(value, Symbol) else value

    def is_ready(self, part: BodyPart, lookup: Lookup) -> bool:
        """Whether `solve` needs no `prepare` first."""
        if part.computation:
            return (part, lookup[:-1]) in self._results
        by_id = part.atom.predicate not in BUILT_IN or BUILT_IN[part.atom.predicate].is_by_kind
        return by_id or all(not id_ or id_ in self._values for id_ in lookup)

    def prepare(self, tests: Collection[tuple[BodyPart, Lookup]]) -> None:
        """Fetch the terms that these tests read, and the ids of those that they compute, in one statement each."""
        self.decode(value for _, lookup in tests for value in lookup)
        results = {}
        for part, lookup in tests:
            if part.computation:
                step, position = part.computation
                binding = {variable: self._values[id_ or 0] for variable, id_ in zip(part.inputs, lookup, strict=False)}
                self.evaluator.run([step._replace(result=_RESULT)], binding, position)
                results[part, lookup[:-1]] = binding.get(_RESULT)
        self.learn(filter(None, results.values()))
        self._results.update((key, result and self._ids[result]) for key, result in results.items())  # type: ignore[misc]

    def solve(self, part: BodyPart, lookup: Lookup) -> list[Row]:
        """Return the matches of a test. Of those that differ only where ANY stands, one is kept."""
        if part.computation:
            row = (*(id_ or ANY for id_ in lookup[:-1]), self._results[part, lookup[:-1]] or ANY)
            return [row] if row[-1] and fits(lookup, row) else []
        test = part.atom.predicate
        first: dict[Row, Row] = {}
        for row in self._candidates(test, lookup):
            if fits(lookup, row):
                first.setdefault(tuple(v for wanted, v in zip(lookup, row, strict=True) if wanted != ANY), row)
        return list(first.values())

    def _candidates(self, test: Predicate, lookup: Lookup) -> list[Row]:
        term, other = lookup[0], lookup[-1] or ANY
        if not term:
            return self._extent(BUILT_IN[test])
        if test.name in ("=", "<>"):
            return [(term, other)] if (term == other) == (test.name == "=") else []
        built_in = BUILT_IN[test]
        if term & 3 != built_in.kind or not (term > 0 or term in self._of_rules or term in self._computed(term & 3)):
            return []
        return [(term,)] if built_in.is_by_kind else self._rows(built_in, [term])

    def _extent(self, built_in: BuiltIn) -> list[Row]:
        """Return all the rows of a built-in: about stored terms, and about those that only the rules bring in."""
        if built_in not in self._extents:
            ids, terms = stored_terms(self._session, built_in)
            self._remember(ids, terms)
            others = self._of_rules | self._computed(built_in.kind)
            ids += sorted(id_ for id_ in others if id_ < 0 and id_ & 3 == built_in.kind)
            self._extents[built_in] = self._rows(built_in, ids)
        return self._extents[built_in]

    def _computed(self, kind: int) -> set[int]:
        """Return the values that the built-ins in use compute, such as datatypes. Only IRIs can be among them."""
        return {value for each in self._with_values if kind == Kind.IRI for _, value in self._extent(each)}

    def _rows(self, built_in: BuiltIn, ids: Iterable[int]) -> list[Row]:
        rows = [row for id_ in ids if (row := built_in.row(self.text(id_)))]
        self.learn(value for row in rows for value in row[1:])
        return [tuple(self._ids[term] for term in row) for row in rows]

    def _remember(self, ids: list[int], terms: list[Term]) -> None:
        self._values.update(zip(ids, terms, strict=True))
        self._ids.update(zip(terms, ids, strict=True))
