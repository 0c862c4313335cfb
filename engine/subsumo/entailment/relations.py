"""The tables of a rule set's predicates in a store, and what is known of their contents."""

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import TypeAlias

from subsumo.logic.datalog import Argument, Atom, is_rule_variable
from subsumo.logic.rule_files import Predicate
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import (
    ROUND,
    UNBOUND,
    Compare,
    Condition,
    Distinct,
    Plan,
    Project,
    SemiJoin,
    Table,
    extend,
    project,
    scan,
    select,
)
from subsumo.relational.scalars import apply, choice
from subsumo.store.session import Session

# Of some triples: each property paired with UNBOUND, and rdf:type also with each class. Empty for other facts.
Vocabulary: TypeAlias = set[tuple[int, int]]
# The ids that some variables may stand for.
Choices: TypeAlias = Mapping[Argument, Collection[int]]

_LISTED_ROWS = 20_000


def helper_table(session: Session, predicate: Predicate) -> Table:
    return session.create((*(f"c{index}" for index in range(predicate.arity)), ROUND))


def add_new(session: Session, table: Table, facts: Plan, round_: int, within: Sequence[Condition] = ()) -> int:
    """Store those facts `within` a range that the table lacks, and return their number. Columns go by place."""
    facts = select(scan(facts, table.columns[: len(facts.columns)]), *within)
    # Once the engine knows how few the candidates are, it hashes them and not the whole table.
    candidates = session.materialize(Distinct(facts, facts.columns))
    new = SemiJoin(candidates, select(table, *within), negated=True)
    added = session.insert(table, extend(new, {ROUND: round_})) if candidates.size else 0
    session.drop(candidates)
    return added


class Relations(dict[Predicate, Table]):
    """A helper predicate's table is made when it is first needed."""

    def __init__(self, session: Session, given: Mapping[Predicate, Table], ids: Mapping[Argument, int]) -> None:
        super().__init__(given)
        self._session = session
        self._ids = ids
        self._given = set(given)
        self._contents: dict[Predicate, Vocabulary] = {}
        self._columns: dict[Predicate, list[set[int]] | None] = {}  # the values in small tables

    def __missing__(self, predicate: Predicate) -> Table:
        self[predicate] = table = helper_table(self._session, predicate)
        return table

    def add(self, predicate: Predicate, facts: Plan, round_: int, within: Sequence[Condition] = ()) -> int:
        if added := add_new(self._session, self[predicate], facts, round_, within):
            self._columns.pop(predicate, None)
        return added

    def add_rows(self, predicate: Predicate, rows: Sequence[tuple[int, ...]], round_: int) -> None:
        """Add facts. For a helper that has none yet, this takes the fewest statements."""
        if not rows:
            return
        is_first, table = predicate not in self, self[predicate]
        columns = dict(zip(table.columns, zip(*((*row, round_) for row in rows), strict=True), strict=True))
        if is_first:
            self._session.insert(table, self._session.upload(columns))
            self._columns[predicate] = [set(column) for column in zip(*rows, strict=True)]
        else:
            self.add(predicate, project(self._session.upload(columns), table.columns[:-1]), round_)
        self.news([predicate], round_)

    def is_given(self, atom: Atom) -> bool:
        return atom.predicate in self._given

    def choices(self, atom: Atom) -> Choices:
        """Return the ids that each variable of a helper's atom can stand for, or nothing if its table is large."""
        if atom.predicate not in self._columns:
            table = self[atom.predicate]
            rows = self._session.fetch(table, _LISTED_ROWS + 1)
            values = [set(rows[column].to_pylist()) for column in table.columns[:-1]]
            self._columns[atom.predicate] = values if len(rows) <= _LISTED_ROWS else None
        return dict(zip(atom.arguments, self._columns[atom.predicate] or (), strict=False))

    def news(self, predicates: Collection[Predicate], round_: int) -> dict[Predicate, Vocabulary]:
        """Say what the predicates gained in a round, in which each did gain facts."""
        found = {each: self._vocabulary(each, Compare(ROUND, "=", round_)) for each in predicates}
        for predicate, vocabulary in found.items():
            if predicate in self._contents or predicate not in self._given:
                self._contents.setdefault(predicate, set()).update(vocabulary)
        return found

    def may_hold(self, atom: Atom, choices: Choices | None = None) -> bool:
        """False if the atom is known to match no fact, so that a rule that needs it can be skipped."""
        if atom.predicate in self._given and atom.predicate not in self._contents:
            self._contents[atom.predicate] = self._vocabulary(atom.predicate)
        return self.may_match(atom, self._contents, choices)

    def may_match(self, atom: Atom, contents: Mapping[Predicate, Vocabulary], choices: Choices | None = None) -> bool:
        if atom.predicate not in contents:
            return False
        if "p" not in self[atom.predicate].columns:
            return True
        _, property_, object_ = atom.arguments

        def ids(argument: Argument) -> Collection[int] | None:
            return (choices or {}).get(argument) if is_rule_variable(argument) else [self._ids[argument]]

        if (properties := ids(property_)) is None:
            return True
        classes = (ids(object_) if property_ == RDF.type else None) or [UNBOUND]
        return not contents[atom.predicate].isdisjoint(product(properties, classes))

    def _vocabulary(self, predicate: Predicate, *conditions: Compare) -> Vocabulary:
        if "p" not in (table := self[predicate]).columns:
            return set()
        class_ = choice(apply("=", "p", self._ids.get(RDF.type, UNBOUND)), "o", UNBOUND)
        pairs = Distinct(Project(select(table, *conditions), (("p", "p"), ("o", class_))), ("p", "o"))
        rows = zip(*self._session.fetch(pairs).to_pydict().values(), strict=True)
        return {pair for property_, object_ in rows for pair in ((property_, object_), (property_, UNBOUND))}
