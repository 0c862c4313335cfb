"""Rule files of which only a part needs clingo. The store does the rest, and clingo gets only the facts that matter.

A predicate is *open* if it depends on a choice. The store first derives what holds whatever is chosen. clingo then
needs all that its own statements read. Of what the other rules read, it needs only the facts that join with a fact that
it may add; the store finds those by assuming every such fact for a moment.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from subsumo.entailment.fixpoint import Fixpoint, no_model
from subsumo.logic.answer_sets import Row, on_clingo
from subsumo.logic.datalog import Atom, NotDatalog, Rule, is_rule_variable
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, Statement
from subsumo.logic.strata import in_strata, translated
from subsumo.logic.syntax_tree import Compound
from subsumo.model.errors import Position
from subsumo.model.graphs import by_key, reachable
from subsumo.relational.plan import ROUND, TRIPLES, Compare, Distinct, Plan, Project, SemiJoin, select
from subsumo.store.session import Session


def certain_facts_split(
    session: Session, rule_set: RuleSet, wanted: Sequence[Predicate], circular: Collection[Position] = ()
) -> dict[Predicate, list[Row]]:
    """Add the triples that the store can derive, and return the further facts that every stable model has.

    `circular` are Datalog rules that turned out to depend on their own results.
    """
    try:
        return _Split(session, rule_set, circular).certain(wanted)
    except NotDatalog as obstacle:
        session.delete(TRIPLES, Compare(ROUND, ">", 0))
        return certain_facts_split(session, rule_set, wanted, {*circular, obstacle.position})


class _Split:
    def __init__(self, session: Session, rule_set: RuleSet, circular: Collection[Position]) -> None:
        self._session, self._rule_set = session, rule_set
        self._translation = translation = translated(rule_set)
        searching = [*translation.obstacles, *(each for each in translation.rules if each.position in circular)]
        readers = by_key((read, head) for s in rule_set.statements for read in s.reads for head in s.derives)
        self._open = set(reachable((p for s in searching for p in s.derives), lambda p: readers.get(p, ())))
        self._own: list[Statement] = list(translation.obstacles)  # the statements that only clingo runs
        self._in_store: list[Rule] = []
        self._on_clingo: list[Rule] = []
        self._shared: list[Rule] = []  # those on both, which pass on what holds whether it is certain or not
        for statement, rules in translation.rules.items():
            if self._open.isdisjoint(statement.reads) and statement.position not in circular:
                self._in_store += rules
            elif len(rules) > len(statement.clauses) or any(map(self._awaits_choice, rules)) or statement in searching:
                self._own.append(statement)
                self._on_clingo += rules
            else:
                self._shared += rules
        self._fixpoint = Fixpoint(session, rule_set, translation.all_rules, also_read=rule_set.reads)
        self._facts: dict[Predicate, set[Row]] = {}

    def _awaits_choice(self, rule: Rule) -> bool:
        return rule.is_constraint or any(atom.predicate in self._open for atom in rule.negative)

    def certain(self, wanted: Sequence[Predicate]) -> dict[Predicate, list[Row]]:
        fixpoint, translation = self._fixpoint, self._translation
        for stratum in in_strata([*self._in_store, *self._shared]):
            fixpoint.run(stratum)
        # A choice also counts the facts that are there already.
        for clause in (clause for statement in self._own for clause in statement.clauses):
            self._give_all(map(_pattern, (*clause.read, *clause.derived)))
        self._give_all(atom for rule in self._shared for atom in rule.negative)
        self._give_all(_pattern(Compound(p.name, ("?_",) * p.arity)) for p in wanted if p != TRIPLE)
        rules = [*self._on_clingo, *self._shared]
        with on_clingo(translation, rules, list(translation.obstacles), fixpoint.evaluator) as run:
            passed_on = sorted({atom.predicate for rule in self._shared for atom in rule.positive} & self._open)
            while passed_on and self._give_partners(run.possible(self._facts, passed_on)):
                pass
            if (found := run.certain(self._facts, wanted)) is None:
                raise no_model(self._rule_set, run.violated(self._facts))
        fixpoint.evaluator.warn()
        return found

    def _give(self, predicate: Predicate, facts: Plan) -> None:
        self._facts.setdefault(predicate, set()).update(self._fixpoint.encoding.rows(facts))

    def _give_all(self, atoms: Iterable[Atom]) -> None:
        for atom in dict.fromkeys(atoms):
            table = self._fixpoint.tables[atom.predicate]
            known = {place: a for place, a in enumerate(atom.arguments) if not is_rule_variable(a)}
            ids = self._fixpoint.encoding.ids(known.values())
            matching = select(table, *(Compare(table.columns[place], "=", ids[a]) for place, a in known.items()))
            self._give(atom.predicate, Distinct(matching, table.columns[: atom.predicate.arity]))

    def _give_partners(self, possible: dict[Predicate, list[Row]]) -> bool:
        """Give clingo the certain facts that a shared rule joins with a possible one. Return whether any was new."""
        fixpoint, known = self._fixpoint, sum(map(len, self._facts.values()))
        last_certain = fixpoint.round
        new = {p: [row for row in rows if row not in self._facts.get(p, ())] for p, rows in possible.items()}
        fixpoint.close(self._shared, [], {p: [fixpoint.table(p, rows)] for p, rows in new.items() if rows})
        for rule in filter(fixpoint.may_fire, self._shared):
            variables = rule.matched
            recording = replace(rule, head=Atom(Predicate("#instance", len(variables)), tuple(variables)))
            for place in (n for n, atom in enumerate(rule.positive) if atom.predicate in self._open):
                instances = self._session.materialize(
                    fixpoint.plan(recording, {place: Compare(ROUND, ">", last_certain)})
                )
                for atom in rule.positive if instances.size else ():
                    self._give_certain(atom, instances, variables, last_certain)
        fixpoint.forget_after(last_certain, self._open)
        return sum(map(len, self._facts.values())) > known

    def _give_certain(self, atom: Atom, instances: Plan, variables: Sequence[str], last_certain: int) -> None:
        table, ids = self._fixpoint.tables[atom.predicate], self._fixpoint.encoding.ids
        columns = table.columns[: atom.predicate.arity]
        places = [instances.columns[variables.index(a)] if is_rule_variable(a) else ids([a])[a] for a in atom.arguments]
        premises = Project(instances, tuple(zip(columns, places, strict=True)))
        certain = select(table, *[Compare(ROUND, "<=", last_certain)] * (atom.predicate in self._open))
        self._give(atom.predicate, Distinct(SemiJoin(certain, premises), columns))


def _pattern(atom: Compound) -> Atom:
    """An atom that matches all that this one may: only its RDF terms stay."""
    arguments = (a if isinstance(a, str) and not is_rule_variable(a) else "?_" for a in atom.arguments)
    return Atom(Predicate.of(atom), tuple(arguments))
