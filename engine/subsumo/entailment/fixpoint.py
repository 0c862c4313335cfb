"""Stratified Datalog in the store, round after round until nothing is new."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from subsumo.entailment import tails
from subsumo.entailment.built_ins import built_in_relations, in_use_only, ranges_over_terms
from subsumo.entailment.closures import TransitiveClosure, followed
from subsumo.entailment.computed import Computer
from subsumo.entailment.encoding import Encoding, not_a_term
from subsumo.entailment.equality import Merger, as_stars, has_equality
from subsumo.entailment.relations import Choices, Relations, Vocabulary
from subsumo.entailment.schema_closure import closed_schema
from subsumo.logic.answer_sets import MAX_REVISIONS
from subsumo.logic.axioms import JOINED, AxiomAtoms
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import Atom, NotDatalog, Rule, Stratum, is_rule_variable
from subsumo.logic.growth import Growth
from subsumo.logic.planning import for_store
from subsumo.logic.recursion import as_linear, as_transitive
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet
from subsumo.logic.seminaive import Compiler, RulePlan, later_round
from subsumo.logic.strata import stratify, translated
from subsumo.model.errors import Inconsistent, Position
from subsumo.model.graphs import by_key, reachable
from subsumo.model.vocabulary import OWL
from subsumo.relational.plan import (
    ROUND,
    TRIPLES,
    Compare,
    Distinct,
    Plan,
    SemiJoin,
    Table,
    Union,
    inputs_of,
    project,
    scan,
    select,
)
from subsumo.store.joins import conjoin
from subsumo.store.session import Session

Work = dict[Predicate, list[Plan]]

# Recursion is deep once a rule has had work for so many rounds on end. RDFS seldom needs as many.
DEEP_ROUNDS = 6
# After so many rounds on end with few new facts, clingo gets the rest. It may read rows in proportion to those rounds.
TAIL_ROUNDS = 12
_FEW_FACTS = 5_000
_ROWS_FOR_A_ROUND = 4_000
_PORTION_TRIPLES = 1_500_000
_SAME_AS = Atom(TRIPLE, ("?One", OWL.sameAs, "?Other"))


def saturate_in_store(
    session: Session, rule_set: RuleSet, wanted: Collection[Predicate], given: Mapping[Predicate, Table] | None = None
) -> dict[Predicate, Table]:
    """Derive the wanted predicates and return their tables, or raise NotDatalog. The `given` tables are only read."""
    strata = for_store(stratify(rule_set), wanted)
    fixpoint = Fixpoint(session, rule_set, rules := [rule for stratum in strata for rule in stratum], given)
    fixpoint.merge_equal_terms(rules)
    for stratum in strata:
        fixpoint.run(stratum)
    fixpoint.evaluator.warn()
    if TRIPLE in wanted:
        fixpoint.refuse_symbols()
    return {predicate: fixpoint.tables[predicate] for predicate in wanted}


def no_model(rule_set: RuleSet, position: Position | None = None) -> Inconsistent:
    sources = ", ".join(file.path.name for file in rule_set.files)
    hint = "a constraint (a rule without a head) is violated, or negation contradicts itself"
    hint = f"the constraint at {position} is violated; `check` says by what" if position else hint
    return Inconsistent(f"the data and the rules ({sources}) have no stable model", hint=hint)


def _large_tables(plans: Iterable[Plan]) -> set[Table]:
    parts = reachable(plans, inputs_of)
    return {part for part in parts if isinstance(part, Table) and (part.size or 0) > _FEW_FACTS}


class Fixpoint:
    """The tables of a rule set's predicates, and the rounds that fill them."""

    def __init__(
        self,
        session: Session,
        rule_set: RuleSet,
        rules: Sequence[Rule],
        given: Mapping[Predicate, Table] | None = None,
        last_round: int | None = None,
        also_read: Collection[Predicate] = (),
    ) -> None:
        """With `last_round`, the triples are a saturation that ended in that round."""
        self.round = last_round or 0
        self.encoding, self.evaluator = Encoding(session), Evaluator()
        self._session = session
        self._rule_set = rule_set
        self._translation = translated(rule_set)
        self._is_resumed = last_round is not None  # Then little is to be done, and no table should be read whole.
        constants = (a for rule in rules for a in rule.arguments() if not is_rule_variable(a))
        self._ids = self.encoding.ids((*rule_set.terms, *constants))
        read = {atom.predicate for rule in rules for atom in (*rule.positive, *rule.negative)}
        inputs = built_in_relations(session, read.union(also_read))
        lists_terms = bool(also_read) or any(map(ranges_over_terms, rules))
        if self._translation.scope.makes_terms or (lists_terms and session.catalog.has_graphs):
            inputs = in_use_only(session, inputs, self._ids.values())
        self.tables = Relations(session, {TRIPLE: TRIPLES, **(given or {}), **inputs}, self._ids)  # type: ignore[dict-item]
        self._axioms = AxiomAtoms(rules)
        self._has_joined = any(predicate.name.startswith(JOINED) for predicate in read)
        self._compiler = Compiler(self.tables.__getitem__, self._ids)
        self._computer = Computer(session, self.encoding, self.evaluator)
        self._frozen: dict[Plan, Table] = {}  # what negations and aggregates read in place of the growing tables
        self._closures: list[TransitiveClosure] = []
        self._merger: Merger | None = None
        self._scratch: set[Table] = set()  # large tables that only the next round's plans read
        self._most_new = 0  # a guess at the triples that the next round must compare
        computing = {rule.position for rule in rules if any(is_rule_variable(c.result) for c in rule.computations)}
        if computing and (recursive := computing & self._translation.recursive):
            self._computer.recursive = recursive
            self._computer.growth = Growth(len(recursive), session.sizes([self.tables[TRIPLE]])[0])

    def merge_equal_terms(self, rules: Sequence[Rule]) -> None:
        """From now on, keep one name for each large group of equal terms, if these rules have equality."""
        if has_equality(rules):
            self._merger = Merger(self._session, self._rule_set, rules, self.tables, self._ids.values())
            if not self._is_resumed and self.tables.may_hold(_SAME_AS):
                self.round += 1
                self._merged(Counter())

    def _merged(self, added: Counter[Predicate]) -> dict[Predicate, Vocabulary]:
        """Merge what has become equal, count the facts that this gives as added, and return the round's news."""
        if self._merger and (rewritten := self._merger.merge(self.round)):
            added.update(rewritten)
            for closure in self._closures:
                closure.forget_after(0)
        return self.tables.news(+added, self.round)

    def run(self, stratum: Stratum) -> None:
        heads = dict.fromkeys(rule.head.predicate for rule in stratum)
        rules, self._closures = [], []
        for rule in (rule for rule in stratum if not (rule.is_fact and rule.head.arguments)):
            if self._session.has_recursive_queries and (transitive := as_transitive(rule)):
                self._closures.append(TransitiveClosure(self._session, transitive, self.tables[rule.head.predicate]))
            else:
                rules.append(rule)
        waiting = [rule for rule in rules if any(atom.predicate in heads for atom in rule.complete_inputs)]
        monotone = [rule for rule in rules if not any(atom.predicate in heads for atom in rule.complete_inputs)]
        facts = by_key((r.head.predicate, r.head.arguments) for r in stratum if r.is_fact and r.head.arguments)
        work, starting = {head: [self.table(head, rows)] for head, rows in facts.items()}, monotone
        if any(head.name.startswith(JOINED) for head in heads):  # Then the data is read once the ontology is closed.
            self.round += 1
            self.tables.news([h for h, (rows,) in work.items() if self.tables.add(h, rows, self.round)], self.round)
            self._close_schema([rule for rule in stratum if self._axioms.is_all(rule) and not rule.is_fact], monotone)
            self._most_new = 0 if self._is_resumed else self._session.sizes([TRIPLES])[0]
            work, starting = {}, [rule for rule in monotone if not self._axioms.is_all(rule) or rule.is_fact]
        self.close(monotone, starting, work)
        if waiting:
            self._revise(rules, waiting, heads)
        self._closures = []
        if stratum[0].is_constraint and self.tables.may_hold(stratum[0].head):
            raise no_model(self._rule_set, stratum[0].position)

    def _close_schema(self, rules: Sequence[Rule], in_rounds: Sequence[Rule]) -> None:
        """Derive all that follows by the rules, which read only axioms. Those not `in_rounds` have a closure."""
        helpers = {head: self.tables[head] for head in self.tables.keys() & self._axioms.helpers}
        found = closed_schema(self._session, self.encoding, self.evaluator, self._rule_set, rules, helpers)
        if found is None:
            self.close(in_store := [rule for rule in rules if rule in in_rounds], in_store, {})
            return
        self.round += 1
        ids = self.encoding.ids(value for rows in found.values() for row in rows for value in row)
        for head, rows in found.items():
            self.tables.add_rows(head, [tuple(map(ids.__getitem__, row)) for row in rows], self.round)
        for closure in self._closures:
            closure.is_idle |= closure.rule.head in self._axioms

    def _revise(self, rules: Sequence[Rule], waiting: Sequence[Rule], heads: Collection[Predicate]) -> None:
        """Negation and aggregates within a stratum.

        All triples share one predicate, so a rule that derives a triple from the absence or the number of others seems
        to depend on itself. Whether it does depends on the data. So such rules read a copy of their input, and if
        their results change that input, they run again on the new one. For negation, this is Van Gelder's alternating
        fixpoint.
        """
        plans = list(map(self._compiler.compile, waiting))
        scans = {scan: plan.rule for plan in plans for scan in (plan.atoms if plan.rule.aggregate else plan.negated)}
        monotone_round, faults = self.round, self.evaluator.faults
        copies = [{scan: self._session.materialize(Distinct(scan, scan.columns)) for scan in scans}]
        while True:
            self._frozen, self.evaluator.faults = copies[-1], dict(faults)  # Only those of the last revision count.
            self.close(rules, waiting, {})
            copy = {scan: self._session.materialize(Distinct(scan, scan.columns)) for scan in scans}
            if (changed := self._difference(copy, copies[-1])) is None:
                self._frozen = {}
                return
            if len(copies) == MAX_REVISIONS or (len(copies) > 1 and self._difference(copy, copies[-2]) is None):
                rule = scans[changed]
                is_aggregate = rule.aggregate or any(atom.predicate.name[0] == "#" for atom in rule.negative)
                construct = "an aggregate" if is_aggregate else "negation"
                raise NotDatalog(f"{construct} that depends on its own result", rule.position)
            copies.append(copy)
            self.forget_after(monotone_round, heads)

    def _difference(self, one: Mapping[Plan, Table], other: Mapping[Plan, Table]) -> Plan | None:
        """Return a key under which the tables differ."""
        lacking = (SemiJoin(table, other[key], negated=True) for key, table in one.items())
        sizes = [table.size != other[key].size for key, table in one.items()]
        differing = sizes if any(sizes) else self._session.sizes(list(lacking))
        return next((key for key, differs in zip(one, differing, strict=True) if differs), None)

    def forget_after(self, round_: int, heads: Collection[Predicate]) -> None:
        for head in self.tables.keys() & heads:
            self._session.delete(self.tables[head], Compare(ROUND, ">", round_))
        for closure in self._closures:
            closure.forget_after(round_)

    def close(self, rules: Sequence[Rule], starting: Sequence[Rule], work: Mapping[Predicate, list[Plan]]) -> None:
        """Derive all that follows, given that only `work` and the `starting` rules can begin anything new."""
        heads = {*work, *(rule.head.predicate for rule in rules), *(c.rule.head.predicate for c in self._closures)}
        pending: Work = {head: list(plans) for head, plans in work.items()}
        for rule in filter(self.may_fire, starting):
            pending.setdefault(rule.head.predicate, []).append(self.plan(rule))
        streaks: Counter[int] = Counter()
        last_active: dict[Rule, int] = {}
        tiny_rounds, next_tail = 0, TAIL_ROUNDS
        while True:
            news, added = self._derive(pending)
            if not news:
                return
            pending, active = {}, Counter[int]()
            for number, rule in enumerate(rules):
                if plans := self._later_plans(rule, heads, news, streaks[number] + 1):
                    pending.setdefault(rule.head.predicate, []).extend(plans)
                    active[number], last_active[rule] = streaks[number] + 1, self.round
            streaks, tiny_rounds = active, tiny_rounds + 1 if added <= _FEW_FACTS else 0
            if tiny_rounds >= next_tail:
                recent = [rule for rule, round_ in last_active.items() if self.round - round_ < tiny_rounds]
                self._finish_tail(recent, tiny_rounds * _ROWS_FOR_A_ROUND, pending)
                next_tail *= 2

    def may_fire(self, rule: Rule) -> bool:
        # To know which triples there are takes a scan. Unless that rules out many rules, a small change is done sooner.
        is_unknown = self.tables.is_given if self._is_resumed and not self._has_joined else lambda _: False
        atoms = [atom for atom in rule.positive if not is_unknown(atom)]
        return all(map(self.tables.may_hold, atoms)) and all(
            self.tables.may_hold(atom, self._choices(rule)) for atom in atoms
        )

    def _choices(self, rule: Rule) -> Choices:
        """The ids that the rule's table of axioms, if it has one, allows for its variables."""
        joined = next((atom for atom in rule.positive if atom.predicate.name.startswith(JOINED)), None)
        return self.tables.choices(joined) if joined else {}

    def _later_plans(
        self, rule: Rule, heads: Collection[Predicate], news: Mapping[Predicate, Vocabulary], streak: int
    ) -> list[Plan]:
        deltas = [(atom, r) for atom, r in later_round(rule, heads, self.round) if self.tables.may_match(atom, news)]
        if rule.aggregate or not deltas or not self.may_fire(rule):
            return []
        variants = [rounds for atom, rounds in deltas if self.tables.may_match(atom, news, self._choices(rule))]
        plans = [self.plan(rule, rounds) for rounds in variants]
        is_deep = streak % DEEP_ROUNDS == 0 and self._session.has_recursive_queries
        if is_deep and (linear := as_linear(rule)) and self.tables.may_match(linear.atom, news):
            last_round = select(self.tables[rule.head.predicate], Compare(ROUND, "=", self.round))
            plans.append(followed(self._session, linear, last_round, self.plan(linear.edges), self._ids))
        return plans

    def _finish_tail(self, rules: Sequence[Rule], most_rows: int, pending: Work) -> None:
        plans = list(map(self._compiled, rules))
        found = tails.finished(self._session, self.encoding, self.evaluator, self._translation, plans, most_rows)
        for head, rows in found.items():
            pending.setdefault(head, []).append(self.table(head, rows))

    def _derive(self, work: Work) -> tuple[dict[Predicate, Vocabulary], int]:
        """Run one round. Return what is new, and the number of new facts."""
        self.round += 1
        added = Counter[Predicate]()
        for head, plans in work.items():
            # A large round goes by ranges of subjects, since its duplicates must fit in memory.
            portions = self._most_new // _PORTION_TRIPLES + 1 if head == TRIPLE else 1
            for within in self._session.id_ranges("s", portions) if portions > 1 else [()]:
                added[head] += self.tables.add(head, Union(tuple(plans)), self.round, within)
        while self._scratch:
            self._session.drop(self._scratch.pop())
        self._most_new = max(self._most_new, added.total()) if added.total() > _PORTION_TRIPLES // 20 else 0
        news = self.tables.news(+added, self.round)
        if self._merger and self.tables.may_match(_SAME_AS, news):
            news = self._merged(added)
        for closure in self._closures:
            self._keep_closed(closure, news, added)
        return news, added.total()

    def _keep_closed(
        self, closure: TransitiveClosure, news: dict[Predicate, Vocabulary], added: Counter[Predicate]
    ) -> None:
        """Add what a transitive rule derives from this round's news, and count it among them."""
        head, _, guard, _ = closure.rule
        if closure.relations is None or any(self.tables.may_match(atom, news) for atom in guard.positive):
            closure.relations = self._relations(guard)
        for relation in closure.relations:
            choices = {argument: {id_} for argument, id_ in zip(guard.head.arguments, relation, strict=True)}
            has_news = self.tables.may_match(head, news, choices)
            is_due = has_news or (not closure.is_idle and self.tables.may_hold(head, choices))
            if is_due and (number := closure.close(relation, self.round, has_news)):
                added[head.predicate] += number
                news |= self.tables.news([head.predicate], self.round)
                for other in self._closures:  # These facts may make further relations transitive.
                    if any(self.tables.may_match(atom, news) for atom in other.rule.relations.positive):
                        other.relations = None

    def _relations(self, rule: Rule) -> list[tuple[int, ...]]:
        if not rule.positive:
            return [tuple(self._ids[argument] for argument in rule.head.arguments)]
        if not self.may_fire(rule):
            return []
        plan = self.plan(rule)
        return [ids for ids, _ in self.encoding.entries(Distinct(plan, plan.columns))]

    def table(self, head: Predicate, rows: Collection[tuple[object, ...]]) -> Plan:
        return self.encoding.table([f"c{place}" for place in range(head.arity)], rows)  # type: ignore[arg-type]

    def _compiled(self, rule: Rule, rounds: Mapping[int, Compare] | None = None) -> RulePlan:
        plan = self._compiler.compile(rule, rounds)
        return replace(plan, negated=tuple(self._frozen.get(each, each) for each in plan.negated))

    def plan(self, rule: Rule, rounds: Mapping[int, Compare] | None = None) -> Plan:
        """Return what the rule derives, in the columns `c0`, `c1` and so on. `rounds` restricts some atoms."""
        plan, computer = self._compiled(rule, rounds), self._computer
        if rule.aggregate:
            tuples = self._frozen.get(plan.atoms[0]) or self._session.materialize(plan.atoms[0])
            return scan(computer.aggregated(rule, tuples), [f"c{place}" for place in range(rule.head.predicate.arity)])
        rule, atoms = plan.rule, list(as_stars(plan) if self._merger else plan.atoms)
        early = {} if rounds or self._is_resumed else rule.early_tests()
        for place, tests in early.items():
            atoms[place] = self._session.materialize(
                computer.computed(atoms[place], tests, plan.columns, rule.position)
            )
        joined = conjoin(self._session, atoms, plan.needed, counting=False)
        if self._has_joined and isinstance(joined, Distinct) and not (rule.computations or rule.negative):
            joined = project(joined.input, joined.columns)  # The round drops the duplicates of all its rules at once.
        self._scratch |= _large_tables([joined]) - _large_tables(plan.atoms)
        return plan.finish(joined, lambda rows: computer.computed(rows, rule.computations, plan.columns, rule.position))

    def refuse_symbols(self) -> None:
        """Helper predicates may have passed a name of clingo's into a triple."""
        if self.encoding.symbols:
            leaked = Union(tuple(select(TRIPLES, Compare(column, "<", 0)) for column in "spo"))
            for row in self._session.fetch(Distinct(leaked, ("s", "p", "o"))).slice(0, 1).to_pylist():
                raise not_a_term(self.encoding.symbols[min(row.values())])
