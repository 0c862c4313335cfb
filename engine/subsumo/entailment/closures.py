"""Linear and transitive rules as closures, each in one recursive statement and not in a round for each step."""

from collections.abc import Mapping, Sequence

from subsumo.entailment.relations import add_new
from subsumo.logic.datalog import Argument, is_rule_variable
from subsumo.logic.recursion import Linear, Transitive
from subsumo.relational.plan import (
    PAIR,
    ROUND,
    Compare,
    Distinct,
    Join,
    Operand,
    Plan,
    Project,
    Table,
    Union,
    extend,
    scan,
    select,
)
from subsumo.store.session import Session


def followed(session: Session, linear: Linear, facts: Plan, edges: Plan, ids: Mapping[Argument, int]) -> Plan:
    """Return all that a linear rule derives, in any number of steps, from those facts along those edges."""
    places: list[Operand] = [
        "goal" if place == linear.moved else "origin" if is_rule_variable(argument) else ids[argument]
        for place, argument in enumerate(linear.atom.arguments)
    ]
    origin = "origin" if linear.carried is not None else 1
    seeds = Project(scan(facts, places), (("origin", origin), ("goal", "goal")))
    return _as_facts(session.closure(seeds, scan(edges, PAIR)), places)


class TransitiveClosure:
    """Keeps the relations of one transitive rule closed.

    The rule itself would join the closure with itself, which takes cubic time. Here paths grow by one *edge* at a time:
    a pair that the data or another rule gave. See Hu, Motik and Horrocks, "Modular Materialisation of Datalog
    Programs".
    """

    def __init__(self, session: Session, rule: Transitive, table: Table) -> None:
        self.rule = rule
        self.relations: list[tuple[int, ...]] | None = None  # those that the rule's other atoms gave when last asked
        self.is_idle = False  # whether they are known to be closed, until new pairs come
        self._session = session
        self._table = table
        self._edges: dict[tuple[int, ...], tuple[Table, int]] = {}  # for each relation, with the round that began it

    def close(self, relation: tuple[int, ...], round_: int, has_news: bool) -> int:
        """Add the pairs that follow from those of this round, or at first from all. Return their number."""
        session, others = self._session, iter(relation)
        ends = dict(zip(self.rule.ends, PAIR, strict=True))
        places: list[Operand] = [ends.get(n) or next(others) for n in range(self.rule.head.predicate.arity)]

        def pairs(*conditions: Compare) -> Plan:
            return Project(scan(select(self._table, *conditions), places), tuple(zip(PAIR, PAIR, strict=True)))

        if is_first := relation not in self._edges:
            self._edges[relation] = session.create((*PAIR, ROUND)), round_
        elif not has_news:
            return 0
        new = session.materialize(pairs() if is_first else pairs(Compare(ROUND, "=", round_)))
        if not new.size:
            return 0
        session.insert(edges := self._edges[relation][0], extend(new, {ROUND: round_}))
        seeds: Plan = new
        if not is_first:
            before = Join((scan(pairs(Compare(ROUND, "<", round_)), ("origin", "via")), scan(new, ("via", "goal"))))
            seeds = Distinct(Union((new, Distinct(before, PAIR))), PAIR)
        reached = session.closure(seeds, scan(edges, PAIR))
        proper = select(reached, *[Compare("origin", "<>", "goal")] * self.rule.is_irreflexive)
        added = add_new(session, self._table, _as_facts(proper, places), round_)
        session.drop(reached)
        return added

    def forget_after(self, round_: int) -> None:
        """Follow the deletion of all later facts."""
        self.relations, self.is_idle = None, False
        self._edges = {relation: entry for relation, entry in self._edges.items() if entry[1] <= round_}
        for edges, _ in self._edges.values():
            self._session.delete(edges, Compare(ROUND, ">", round_))


def _as_facts(pairs: Plan, places: Sequence[Operand]) -> Plan:
    return Project(pairs, tuple((f"c{place}", operand) for place, operand in enumerate(places)))
