"""The tables of a rule set's predicates in a store, and what is known of their contents."""

from collections.abc import Collection, Mapping
from typing import TypeAlias

from subsumo.logic.datalog import Argument, Atom, is_rule_variable
from subsumo.logic.rule_files import Predicate
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import (
    ROUND,
    UNBOUND,
    Compare,
    Distinct,
    Plan,
    Project,
    SemiJoin,
    Table,
    extend,
    scan,
    select,
)
from subsumo.relational.scalars import apply, choice
from subsumo.store.session import Session

# Of some triples: each property paired with UNBOUND, and rdf:type also with each class. Empty for other facts.
Vocabulary: TypeAlias = set[tuple[int, int]]


def helper_table(session: Session, predicate: Predicate) -> Table:
    return session.create((*(f"c{index}" for index in range(predicate.arity)), ROUND))


def add_new(session: Session, table: Table, facts: Plan, round_: int) -> int:
    """Store those facts that the table lacks, as derived in that round. Columns go by place. Returns their number."""
    facts = scan(facts, table.columns[: len(facts.columns)])
    # Once the engine knows how few the candidates are, it hashes them and not the whole table.
    candidates = session.materialize(Distinct(facts, facts.columns))
    new = SemiJoin(candidates, table, negated=True)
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

    def __missing__(self, predicate: Predicate) -> Table:
        self[predicate] = table = helper_table(self._session, predicate)
        return table

    def add(self, predicate: Predicate, facts: Plan, round_: int) -> int:
        return add_new(self._session, self[predicate], facts, round_)

    def news(self, predicates: Collection[Predicate], round_: int) -> dict[Predicate, Vocabulary]:
        """Say what the predicates gained in a round, in which each did gain facts."""
        found = {each: self._vocabulary(each, Compare(ROUND, "=", round_)) for each in predicates}
        for predicate, vocabulary in found.items():
            if predicate in self._contents or predicate not in self._given:
                self._contents.setdefault(predicate, set()).update(vocabulary)
        return found

    def may_hold(self, atom: Atom) -> bool:
        """False if the atom is known to match no fact, so that a rule that needs it can be skipped."""
        if atom.predicate in self._given and atom.predicate not in self._contents:
            self._contents[atom.predicate] = self._vocabulary(atom.predicate)
        return self.may_match(atom, self._contents)

    def may_match(self, atom: Atom, contents: Mapping[Predicate, Vocabulary]) -> bool:
        if atom.predicate not in contents:
            return False
        if "p" not in self[atom.predicate].columns or is_rule_variable(property_ := atom.arguments[1]):
            return True
        has_class = property_ == RDF.type and not is_rule_variable(atom.arguments[2])
        return (self._ids[property_], self._ids[atom.arguments[2]] if has_class else UNBOUND) in contents[
            atom.predicate
        ]

    def _vocabulary(self, predicate: Predicate, *conditions: Compare) -> Vocabulary:
        if "p" not in (table := self[predicate]).columns:
            return set()
        class_ = choice(apply("=", "p", self._ids.get(RDF.type, UNBOUND)), "o", UNBOUND)
        pairs = Distinct(Project(select(table, *conditions), (("p", "p"), ("o", class_))), ("p", "o"))
        rows = zip(*self._session.fetch(pairs).to_pydict().values(), strict=True)
        return {pair for property_, object_ in rows for pair in ((property_, object_), (property_, UNBOUND))}
