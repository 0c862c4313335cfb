"""Choosing how the violations of a saturation are justified."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from subsumo.checking.clashes import check_rules, clash_rules
from subsumo.checking.justifications import Justification, Justifier
from subsumo.database.materializations import Materialization
from subsumo.explanation.guided import GuidedProver, can_guide
from subsumo.logic.forward_chaining import Fact
from subsumo.logic.rule_files import BUILT_IN, RuleSet, load_program
from subsumo.model.errors import LimitError, TimeLimitError, notify
from subsumo.model.reasoning import QL
from subsumo.model.terms import Term
from subsumo.store.session import Session


def justifier_for(session: Session, saturation: Materialization, doomed: Mapping[Term, int]) -> Justifier:
    negative = clash_rules(saturation.check_rules).files if saturation.can_clash(session) else ()
    rules = RuleSet((*saturation.rules.files, *negative), saturation.rules.apart)
    return _ByProofs(session, rules, doomed) if can_guide(rules) else Justifier(session, rules, doomed)


class _ByProofs(Justifier):
    """OWL 2 RL reaches too far to be run again on the triples nearby. That is done only for unnamed individuals."""

    def __init__(self, session: Session, rules: RuleSet, doomed: Mapping[Term, int]) -> None:
        of_ql = (*load_program(QL.rule_files, rules.paths).files, *clash_rules(check_rules(rules.paths)).files)
        super().__init__(session, RuleSet(of_ql), doomed)
        self._all_rules = rules

    @cached_property
    def _prover(self) -> GuidedProver:
        return GuidedProver(self._session, self._all_rules)

    def of_facts(self, facts: Sequence[Fact], terms: Sequence[Term]) -> Justification:
        try:
            leaves = self._prover.leaves([fact for fact in facts if fact[0] not in BUILT_IN]) or []
        except TimeLimitError:
            raise
        except LimitError as error:
            notify(f"a violation is listed without its triples: {error.message}")
            return Justification()
        stated = set(self.schema.triples)
        axioms = self.schema.with_expressions(triple for triple in leaves if triple in stated)
        return Justification(tuple(triple for triple in leaves if triple not in stated), tuple(axioms))
