"""Merging large groups of equal terms while rules run, so that their triples are not copied to every name.

The rules for owl:sameAs stay in force, and deal with small groups, literals and the terms that rules name. Merging only
saves work: if no rule can tell two terms apart, whatever follows about one follows about the other.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import reduce

from subsumo.entailment.relations import Relations
from subsumo.logic.computations import IS
from subsumo.logic.datalog import Atom, Rule, RuleComparison, is_rule_variable
from subsumo.logic.rule_files import BUILT_IN, LITERAL, TRIPLE, Predicate, RuleSet
from subsumo.logic.seminaive import RulePlan
from subsumo.logic.syntax_tree import Operation, RuleTerm
from subsumo.model.errors import notify
from subsumo.model.graphs import by_key, reachable
from subsumo.model.terms import Kind
from subsumo.model.vocabulary import OWL
from subsumo.relational.plan import (
    TRIPLES,
    Aggregate,
    Compare,
    Distinct,
    Join,
    Plan,
    Project,
    SemiJoin,
    Union,
    project,
    scan,
    select,
)
from subsumo.relational.scalars import apply
from subsumo.store import groups
from subsumo.store.session import Session

# The facts of fewer equal names are copied. That costs queries nothing, and removals can be followed.
MERGED_FROM = 8
_COSTLY = 100  # names in a group that cannot be merged

# The five rules, each as its head and then its body. 0, 1, ... are variables, and `=` is owl:sameAs.
_EQUALITY = {
    ("0=1", "1=0"),
    ("0=1", "0=2", "2=1"),
    ("012", "312", "3=0"),
    ("012", "032", "3=1"),
    ("012", "013", "3=2"),
}


def has_equality(rules: Iterable[Rule]) -> bool:
    """Whether the rules make owl:sameAs symmetric and transitive, and let equal terms replace each other."""
    return _EQUALITY.issubset(map(_shape, rules))


def read_saturation(session: Session, rules: RuleSet) -> None:
    """Let TRIPLES be all that the rules gave, though groups were merged. Under `rl`, leave out `x owl:sameAs x`."""
    if rules.has_rl or OWL.sameAs in rules.terms:
        groups.read_expanded(session, without_loops=rules.has_rl)


def _shape(rule: Rule) -> tuple[str, ...] | None:
    atoms = (rule.head, *rule.positive)
    if len(atoms) > 3 or rule.negative or rule.comparisons or rule.computations:
        return None
    numbers = {OWL.sameAs: "="}

    def written(atom: Atom) -> str:
        if atom.predicate != TRIPLE or not all(is_rule_variable(a) or a == OWL.sameAs for a in atom.arguments):
            return "other"
        return "".join(numbers.setdefault(str(a), str(len(numbers) - 1)) for a in atom.arguments)

    head, *body = map(written, atoms)
    return head, *sorted(body)


def tells_apart(rule: Rule) -> bool:
    """Whether the rule may treat two equal terms differently, if it names neither and neither is a literal."""
    is_literal = f"{IS} {LITERAL.name}"
    literals: set[RuleTerm] = {a.arguments[0] for a in rule.positive if a.predicate == LITERAL}
    literals |= {s.expression.arguments[0] for s in rule.computations if s.expression.function == is_literal}
    inputs = (
        variable
        for step in rule.computations
        if not (isinstance(test := step.expression.arguments[0], Operation) and test.function == is_literal)
        for variable in step.inputs
        if variable in rule.matched
    )
    return (
        bool(rule.complete_inputs)
        or any(comparison.operator == "<>" for comparison in rule.comparisons)
        or any(atom.predicate in BUILT_IN and atom.predicate != LITERAL for atom in rule.positive)
        or not literals.issuperset(inputs)
    )


def as_stars(plan: RulePlan) -> tuple[Plan, ...]:
    """If a rule equates all terms that match alike, return atoms by which it equates only the least with the others.

    The rules for owl:sameAs give the rest. Otherwise n people with one mistaken key would make n² pairs at once.
    """
    rule, atoms = plan.rule, plan.atoms
    if rule.head.predicate != TRIPLE or rule.head.arguments[1] != OWL.sameAs or rule.negative or rule.computations:
        return atoms
    one, _, other = rule.head.arguments
    first, second = ([n for n, atom in enumerate(rule.positive) if end in atom.arguments] for end in (one, other))
    renamed = [Atom(a.predicate, tuple(other if t == one else t for t in a.arguments)) for a in rule.positive]
    is_alike = bool(first) and [renamed[n] for n in first] == [rule.positive[n] for n in second]
    # In a later round, the first atoms must be the ones that meet all of the second.
    is_ordered = first + second == list(range(len(atoms) - 2 * len(first), len(atoms)))
    if not (is_alike and is_ordered and rule.comparisons == (RuleComparison(one, "<>", other),)):
        return atoms
    context, column = atoms[: first[0]], plan.columns[str(one)]
    matches = Join(tuple(reduce(SemiJoin, context, atoms[n]) for n in first))
    keys = tuple(name for name in matches.columns if name != column)
    least = Aggregate(matches, keys, (("least", apply("MIN", column)),))
    return *context, scan(least, (*keys, column)), *atoms[second[0] :]


class Merger:
    """Merges the groups of one saturation. `pinned` are the ids of the terms that the rules name."""

    def __init__(
        self, session: Session, rule_set: RuleSet, rules: Sequence[Rule], tables: Relations, pinned: Collection[int]
    ) -> None:
        self._session = session
        self._tables = tables
        self._pinned = set(pinned)
        self._heads = list(dict.fromkeys(rule.head.predicate for rule in rules))
        # The shipped rules compare terms only to skip what holds anyway.
        shipped = {str(file.path) for file in rule_set.files if file.is_shipped}
        self._obstacle = next((r for r in rules if r.position.source not in shipped and tells_apart(r)), None)
        self._has_warned = False

    def merge(self, round_: int) -> dict[Predicate, int]:
        """Merge the groups that have become large. Return how many facts each predicate gained in this round."""
        found = [] if self._has_warned else self._groups()
        if self._obstacle and (size := max(map(len, found), default=0)) >= _COSTLY:
            self._has_warned = True
            notify(
                f"{self._obstacle.position}: this rule can tell equal names apart, so the triples of {size:,} equal "
                "names are copied to each of them, which may take long"
            )
        if self._obstacle or not found:
            return {}
        session = self._session
        pairs = session.upload(
            {
                groups.PAIRS[0]: [member for group in found for member in group[1:]],
                groups.PAIRS[1]: [group[0] for group in found for _ in group[1:]],
            }
        )
        outdated = {head: self._naming(head, pairs) for head in self._heads if head in self._tables and head.arity}
        earlier = Project(groups.members(session), (("s", groups.PAIRS[0]), ("o", groups.PAIRS[1])))
        groups.set_members(session, Union((scan(groups.represented(earlier, "o", pairs), groups.PAIRS), pairs)))
        added = {}
        for head, rows in outdated.items():
            if session.has_more(rows, 0):
                session.subtract(self._tables[head], rows)
                added[head] = self._tables.add(head, groups.represented(rows, rows.columns, pairs), round_)
        return added

    def _naming(self, head: Predicate, pairs: Plan) -> Plan:
        """The facts that name one of the members."""
        facts = project(table := self._tables[head], table.columns[: head.arity])
        naming = (SemiJoin(facts, scan(pairs, (column,))) for column in facts.columns)
        return self._session.materialize(Distinct(Union(tuple(naming)), facts.columns))

    def _groups(self) -> list[list[int]]:
        """The terms to merge, each group with its representative first."""
        session = self._session
        same_as = Compare("p", "=", session.ids([OWL.sameAs])[OWL.sameAs])
        stated = project(select(TRIPLES, same_as, Compare("s", "<>", "o")), "so")
        links = session.materialize(Distinct(Union((stated, scan(stated, ("o", "s")))), ("s", "o")))
        # Most equal names come in pairs, and those never leave the store.
        degrees = Aggregate(links, ("s",), (("int_degree", apply("COUNT", 1)),))
        old = Distinct(scan(groups.members(session), ("member", "s")), ("s",))
        hubs = Union((project(select(degrees, apply(">", "int_degree", min(1, MERGED_FROM - 2))), "s"), old))
        rows = list(zip(*session.fetch(SemiJoin(links, hubs)).to_pydict().values(), strict=True))
        session.drop(links)
        neighbours = by_key(pair for one, other in rows for pair in ((one, other), (other, one)))
        representatives = set(session.fetch(old)["s"].to_pylist()) if rows else set()
        # The checks, too, name terms of the W3C's vocabularies.
        self._pinned.update(session.vocabulary()["id"].to_pylist() if rows else ())
        found, seen = [], set[int]()
        for start in (term for term in neighbours if term not in seen):
            seen.update(component := reachable([start], neighbours.__getitem__))
            names = [term for term in component if term not in self._pinned and term & 3 != Kind.LITERAL]
            if len(names) >= (MERGED_FROM if representatives.isdisjoint(names) else 2):
                found.append(sorted(names, key=lambda term: (term not in representatives, term & 3, term)))
        return found
