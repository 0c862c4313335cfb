"""Stratified Datalog in the store, round after round until nothing is new."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import replace

from subsumo.entailment.built_ins import built_in_relations, ids_in_order, term_of_symbol
from subsumo.logic.built_ins import rank
from subsumo.logic.datalog import Argument, Atom, NotDatalog, Rule, Stratum, is_rule_variable
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet
from subsumo.logic.seminaive import RANK, Compiler, RulePlan, compares_order
from subsumo.logic.syntax_tree import Symbol
from subsumo.relational.plan import ROUND, TRIPLES, Compare, Distinct, Plan, Project, SemiJoin, Table, Union, select
from subsumo.store.joins import conjoin
from subsumo.store.session import Session

_MAX_ALTERNATIONS = 32


def saturate_in_store(
    session: Session, rule_set: RuleSet, strata: Sequence[Stratum], given: Mapping[Predicate, Table] | None = None
) -> dict[Predicate, Table]:
    """Run the strata in order, and return each predicate's table. The `given` tables are only read."""
    fixpoint = Fixpoint(session, rule_set, [rule for stratum in strata for rule in stratum], given)
    for stratum in strata:
        fixpoint.run(stratum)
    if fixpoint.symbols:
        _replace_symbols(session, fixpoint.symbols, fixpoint.round)
    return fixpoint.tables


def helper_table(session: Session, predicate: Predicate) -> Table:
    return session.create((*(f"c{index}" for index in range(predicate.arity)), ROUND))


def add_new(session: Session, table: Table, facts: Plan, round_: int) -> int:
    """Store those facts that the table lacks, as derived in that round. Returns their number."""
    # Once the engine knows how few the candidates are, it hashes them and not the whole table.
    candidates = session.materialize(Distinct(facts, facts.columns))
    new = SemiJoin(candidates, table, negated=True)
    added = session.insert(table, Project(new, (*((column, column) for column in new.columns), (ROUND, round_))))
    session.drop(candidates)
    return added


class Fixpoint:
    """The tables of a rule set's predicates, and the rounds that fill them."""

    def __init__(
        self,
        session: Session,
        rule_set: RuleSet,
        rules: Sequence[Rule],
        given: Mapping[Predicate, Table] | None = None,
        last_round: int = 0,
    ) -> None:
        # Symbols get negative ids, in clingo's order: numbers, then names, then (as strings) the RDF terms.
        found = {argument for rule in rules for argument in rule.arguments() if isinstance(argument, Symbol)}
        symbols = sorted(found, key=rank)
        self.symbols = dict(zip(range(-len(symbols), 0), symbols, strict=True))
        ids: dict[Argument, int] = {symbol: id_ for id_, symbol in self.symbols.items()}
        ids.update(session.intern(rule_set.terms).items())

        self.tables = {TRIPLE: TRIPLES, **(given or {})}
        inputs = built_in_relations(session, rule_set.reads)
        if any(map(compares_order, rules)):
            ordered = [*self.symbols, *ids_in_order(session)]
            inputs[RANK] = session.upload({"term": ordered, "place": range(len(ordered))})
        for predicate in sorted({*rule_set.reads, *(rule.head.predicate for rule in rules)} - {*self.tables, *inputs}):
            self.tables[predicate] = helper_table(session, predicate)

        self.round = last_round
        self._session = session
        self._compiler = Compiler(ChainMap[Predicate, Plan](self.tables, inputs), ids)  # type: ignore[arg-type]
        self._frozen: dict[Plan, Table] = {}  # what negated atoms read in place of the growing tables

    def run(self, stratum: Stratum) -> None:
        heads = list(dict.fromkeys(rule.head.predicate for rule in stratum))
        rules = [rule for rule in stratum if not _is_fact(rule)]
        negating = [rule for rule in rules if any(atom.predicate in heads for atom in rule.negative)]
        monotone = [rule for rule in rules if rule not in negating]
        self.close(monotone, monotone, {head: self._facts(head, stratum) for head in heads})
        if negating:
            self._alternate(rules, negating, heads)

    def _alternate(self, rules: Sequence[Rule], negating: Sequence[Rule], heads: Sequence[Predicate]) -> None:
        """Negation within a stratum, by Van Gelder's alternating fixpoint.

        All triples share one predicate, so a rule that derives a triple from the absence of another seems to
        negate itself. Whether it does depends on the data. Negating against what is certain gives all that is
        possible; negating against that gives more that is certain. When the two meet, that is the one stable model.
        """
        scans = list(dict.fromkeys(plan for rule in negating for plan in self._compiler.first_round(rule).negated))

        def snapshot() -> list[int | None]:
            self._frozen = {plan: self._session.materialize(Distinct(plan, plan.columns)) for plan in scans}
            return [table.size for table in self._frozen.values()]

        certain = snapshot()
        for _ in range(_MAX_ALTERNATIONS):
            last_certain_round = self.round
            self.close(rules, negating, {head: [] for head in heads})
            if snapshot() == certain:
                self._frozen = {}
                return
            for head in heads:
                self._session.delete(self.tables[head], Compare(ROUND, ">", last_certain_round))
            self.close(rules, negating, {head: [] for head in heads})
            certain, before = snapshot(), certain
            if certain == before:
                break
        raise NotDatalog("negation that depends on its own result", negating[0].position)

    def close(self, rules: Sequence[Rule], starting: Sequence[Rule], work: dict[Predicate, list[Plan]]) -> None:
        """Derive all that follows, given that only `work` and the `starting` rules can begin anything new."""
        heads = list(dict.fromkeys((*work, *(rule.head.predicate for rule in rules))))
        work = {head: work.get(head, []) for head in heads}
        for rule in starting:
            work[rule.head.predicate].append(self._plan(self._compiler.first_round(rule)))
        while grown := self._derive(work):
            properties = {head: self._new_properties(head) for head in grown if "p" in self.tables[head].columns}
            work = {head: [] for head in heads}
            for rule in rules:
                for atom, plan in self._compiler.later_round(rule, heads, self.round):
                    if atom.predicate in grown and self._may_match(atom, properties):
                        work[rule.head.predicate].append(self._plan(plan))

    def _facts(self, predicate: Predicate, stratum: Stratum) -> list[Plan]:
        rows = [rule.head.arguments for rule in stratum if _is_fact(rule) and rule.head.predicate == predicate]
        if not rows:
            return []
        columns = zip(self.tables[predicate].columns, zip(*rows, strict=True), strict=False)
        return [self._session.upload({name: [self._compiler.ids[a] for a in values] for name, values in columns})]

    def _plan(self, rule: RulePlan) -> Plan:
        rule = replace(rule, negated=tuple(self._frozen.get(plan, plan) for plan in rule.negated))
        return rule.finish(conjoin(self._session, rule.atoms, rule.needed, counting=False))

    def _derive(self, work: Mapping[Predicate, list[Plan]]) -> set[Predicate]:
        self.round += 1
        tables = self.tables
        return {
            head
            for head, plans in work.items()
            if plans and add_new(self._session, tables[head], Union(tuple(plans)), self.round)
        }

    def _new_properties(self, predicate: Predicate) -> set[int]:
        last_round = select(self.tables[predicate], Compare(ROUND, "=", self.round))
        return set(self._session.fetch(Distinct(last_round, ("p",)))["p"].to_pylist())

    def _may_match(self, atom: Atom, new_properties: Mapping[Predicate, set[int]]) -> bool:
        if atom.predicate not in new_properties or is_rule_variable(atom.arguments[1]):
            return True
        return self._compiler.ids[atom.arguments[1]] in new_properties[atom.predicate]


def _is_fact(rule: Rule) -> bool:
    return bool(rule.head.arguments) and not (rule.positive or rule.negative or rule.comparisons)


def _replace_symbols(session: Session, symbols: Mapping[int, Symbol], round_: int) -> None:
    """Turn symbols that helper predicates passed into triples into RDF terms."""
    leaked = Union(tuple(select(TRIPLES, Compare(column, "<", 0)) for column in "spo"))
    rows = session.fetch(Distinct(leaked, ("s", "p", "o"))).to_pydict()
    terms = {id_: term_of_symbol(symbols[id_].value) for column in rows.values() for id_ in column if id_ < 0}
    ids = session.intern(terms.values())
    for column in "spo":
        session.delete(TRIPLES, Compare(column, "<", 0))
    mended = {name: [ids[terms[id_]] if id_ < 0 else id_ for id_ in column] for name, column in rows.items()}
    add_new(session, TRIPLES, session.upload(mended), round_)
