"""Whether clingo or the store saturates sooner. A statement costs milliseconds, and a fact on clingo microseconds."""

from enum import Enum

from subsumo.entailment.schema_triples import having
from subsumo.logic.datalog import is_rule_variable
from subsumo.logic.recursion import as_linear, as_transitive
from subsumo.logic.rule_files import TRIPLE, RuleSet
from subsumo.logic.shapes import MANY_RULES
from subsumo.logic.strata import translated
from subsumo.relational.plan import ASSERTED, Plan
from subsumo.store.session import Session

FEW_TRIPLES = 2_000
# clingo takes cubic time for a transitive rule, which is a fraction of a second for a chain of so many edges.
_FEW_EDGES = 150


class Size(Enum):
    BRIEF = "clingo is known to finish soon, so it can run in this process"
    SMALL = "clingo is likely to be faster"
    LARGE = "the store is"


def measure(session: Session, rules: RuleSet) -> Size:
    if session.has_more(ASSERTED, FEW_TRIPLES):
        return Size.LARGE
    translation = translated(rules)
    own = {statement for file in rules.files if not file.is_shipped for statement in file.statements}
    if translation.obstacles:
        return Size.SMALL
    own_rules = [rule for statement in own for rule in translation.rules.get(statement, ())]
    if len(own_rules) > MANY_RULES or any(as_transitive(rule) or as_linear(rule) for rule in own_rules):
        return Size.LARGE
    heads = (found.head for rule in translation.all_rules if (found := as_transitive(rule)))
    properties = [head.arguments[1] for head in heads if head.predicate == TRIPLE]
    edges: Plan = having(
        session, ASSERTED, "p", [p for p in properties if isinstance(p, str) and not is_rule_variable(p)]
    )
    if properties and session.has_more(edges, _FEW_EDGES):
        return Size.LARGE
    return Size.SMALL if own else Size.BRIEF
