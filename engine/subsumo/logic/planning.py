"""The rules that an engine is given: those that are needed, rewritten to save it work."""

from collections.abc import Collection, Sequence

from subsumo.logic.axioms import AxiomAtoms, with_axioms_joined
from subsumo.logic.datalog import Stratum
from subsumo.logic.rule_files import TRIPLE, Predicate
from subsumo.logic.shapes import merged
from subsumo.logic.strata import strata_needed

# With fewer rules that read axioms, their tables cost more statements than they save.
MANY_AXIOM_RULES = 60


def for_clingo(strata: Sequence[Stratum], wanted: Collection[Predicate]) -> list[Stratum]:
    return merged(strata_needed(strata, wanted), wanted)


def for_store(strata: Sequence[Stratum], wanted: Collection[Predicate]) -> list[Stratum]:
    needed = for_clingo(strata, wanted)
    axioms = AxiomAtoms([rule for stratum in needed for rule in stratum])
    return [with_axioms_joined(each, axioms) if _reads_many_axioms(each, axioms) else each for each in needed]


def _reads_many_axioms(stratum: Stratum, axioms: AxiomAtoms) -> bool:
    """Whether the stratum derives triples, and has so many rules for axioms that these should be dealt with apart."""
    reading = sum(any(atom.predicate == TRIPLE and atom in axioms for atom in rule.positive) for rule in stratum)
    return reading >= MANY_AXIOM_RULES and any(rule.head.predicate == TRIPLE for rule in stratum)
