"""Running the rules that read only axioms on clingo, where their many small rounds cost no statements."""

from collections.abc import Collection, Mapping, Sequence

from subsumo.entailment.encoding import Encoding
from subsumo.entailment.engines import if_quick
from subsumo.entailment.schema_triples import SATURATED, having
from subsumo.logic.answer_sets import Row, on_clingo
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import Rule
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet
from subsumo.logic.strata import translated
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import Table, Union, project
from subsumo.store.session import Session

MOST_AXIOMS = 10_000
_FEW_AXIOMS = 400  # The shipped rules close so many at once, so they need no process that can be stopped.


def closed_schema(
    session: Session,
    encoding: Encoding,
    evaluator: Evaluator,
    rule_set: RuleSet,
    rules: Sequence[Rule],
    helpers: Mapping[Predicate, Table],
) -> dict[Predicate, Collection[Row]] | None:
    """Return the new facts of the rules, or None if the store had better derive them. `helpers` have facts already."""
    patterns = {atom.arguments[1:] for rule in rules for atom in rule.positive if atom.predicate == TRIPLE}
    typings = having(session, SATURATED, "p", [RDF.type])
    axioms = session.materialize(
        Union(
            (
                having(session, SATURATED, "p", {str(p) for p, _ in patterns if p != RDF.type}),
                having(session, typings, "o", {str(o) for p, o in patterns if p == RDF.type}),
            )
        )
    )
    if (size := axioms.size or 0) > MOST_AXIOMS:
        session.drop(axioms)
        return None
    facts = {TRIPLE: set(encoding.rows(axioms))}
    for predicate in helpers.keys() & {atom.predicate for rule in rules for atom in rule.positive}:
        facts[predicate] = set(encoding.rows(project(table := helpers[predicate], table.columns[: predicate.arity])))
    is_brief = size <= _FEW_AXIOMS and all(file.is_shipped for file in rule_set.files)

    def derive() -> dict[Predicate, Collection[Row]]:
        with on_clingo(translated(rule_set), rules, evaluator=evaluator, in_process=is_brief) as run:
            given = {predicate: sorted(rows, key=str) for predicate, rows in facts.items()}
            found = run.certain(given, list(dict.fromkeys(rule.head.predicate for rule in rules))) or {}
        return {head: [row for row in rows if row not in facts.get(head, ())] for head, rows in found.items()}

    return derive() if is_brief else if_quick(derive, size)
