"""Whether clingo or the store saturates sooner. A statement costs milliseconds, and a fact on clingo microseconds."""

from collections.abc import Callable
from enum import Enum
from typing import TypeVar

from subsumo.entailment.schema_triples import having
from subsumo.logic.datalog import is_rule_variable
from subsumo.logic.recursion import as_linear, as_transitive
from subsumo.logic.rule_files import TRIPLE, RuleSet
from subsumo.logic.shapes import MANY_RULES
from subsumo.logic.strata import translated
from subsumo.model.errors import TimeLimitError
from subsumo.model.vocabulary import OWL
from subsumo.monitor import checkpoint, time_limit
from subsumo.relational.plan import ASSERTED, Plan
from subsumo.store.session import Session

FEW_TRIPLES = 2_000
# clingo takes cubic time for a transitive rule, which is a fraction of a second for a chain of so many edges.
_FEW_EDGES = 150
# OWL 2 RL has so many rules that the store is slower on more data, unless much of it turns out equal or transitive.
_RL_FACTOR = 5
_SURELY_BRIEF = 60  # triples
_PATIENCE_SECONDS, _SECONDS_A_TRIPLE = 3, 3e-4

Outcome = TypeVar("Outcome")


class Size(Enum):
    BRIEF = "clingo is known to finish soon, so it can run in this process"
    SMALL = "clingo is likely to be faster"
    LARGE = "the store is"


def if_quick(work: Callable[[], Outcome], triples: int) -> Outcome | None:
    """Return the outcome of work in memory on so many triples, or None if that takes longer than it should."""
    try:
        with time_limit(_PATIENCE_SECONDS + triples * _SECONDS_A_TRIPLE):
            return work()
    except TimeLimitError:
        checkpoint()  # The caller's own limit may have passed too.
        return None


def measure(session: Session, rules: RuleSet) -> Size:
    if session.has_more(ASSERTED, max(-1, FEW_TRIPLES * (_RL_FACTOR if rules.has_rl else 1))):
        return Size.LARGE
    translation = translated(rules)
    own = {statement for file in rules.files if not file.is_shipped for statement in file.statements}
    if translation.obstacles and not rules.has_rl:
        return Size.SMALL
    if rules.has_rl:
        if session.has_more(having(session, ASSERTED, "p", [OWL.sameAs]), _FEW_EDGES):
            return Size.LARGE
        return Size.SMALL if own or session.has_more(ASSERTED, _SURELY_BRIEF) else Size.BRIEF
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
