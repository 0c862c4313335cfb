"""The parts of rules that read only an ontology's axioms, which are few and seldom change while data is derived.

A rule such as `triple(X, a, D) :- triple(C, equivalentClass, D), triple(X, a, C).` is split in two. One joins the
axioms into a table, and the other applies that table to the data. Rules whose second halves are alike share one, so
the data is read once for all of them, and not at all if the table is empty.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from subsumo.logic.datalog import Argument, Atom, Rule, Stratum, is_rule_variable, variables_of
from subsumo.logic.recursion import as_transitive
from subsumo.logic.rule_files import TRIPLE, Predicate
from subsumo.model.terms import Term
from subsumo.model.vocabulary import OWL, RDF, RDFS

JOINED = "#axioms"  # the name of such a table begins so
_AXIOMS = {RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range, RDF.first, RDF.rest}
_OF_INDIVIDUALS = {OWL.sameAs, OWL.differentFrom, OWL.Thing, OWL.NamedIndividual}


class AxiomAtoms:
    """Tells which atoms and rules read only axioms, directly or through helper predicates."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.helpers = {rule.head.predicate for rule in rules} - {TRIPLE}
        while others := self.helpers & {rule.head.predicate for rule in rules if not self.is_all(rule)}:
            self.helpers -= others

    def __contains__(self, atom: Atom) -> bool:
        if atom.predicate != TRIPLE:
            return atom.predicate in self.helpers
        _, property_, object_ = atom.arguments
        term = object_ if property_ == RDF.type else property_
        return isinstance(term, str) and (term in _AXIOMS or (term in OWL and term not in _OF_INDIVIDUALS))

    def is_all(self, rule: Rule) -> bool:
        return not rule.complete_inputs and all(atom in self for atom in rule.positive)


def with_axioms_joined(stratum: Stratum, axioms: AxiomAtoms) -> Stratum:
    """Return rules that derive the same, and in which each rule that reads data has its axioms in one atom."""
    result: list[Rule] = []
    tables: dict[object, Predicate] = {}
    for rule in stratum:
        part = [] if rule.aggregate or axioms.is_all(rule) or as_transitive(rule) else _joinable(rule, axioms)
        if not part:
            result.append(rule)
            continue
        rest = replace(rule, positive=tuple(atom for atom in rule.positive if atom not in part))
        bound = variables_of(*(argument for atom in part for argument in atom.arguments))
        shared = tuple(variable for variable in variables_of(*rest.arguments()) if variable in bound)
        key = _shape(rest, shared)
        if key not in tables:
            tables[key] = Predicate(f"{JOINED} {len(tables)}", len(shared))
            result.append(replace(rest, positive=(Atom(tables[key], shared), *rest.positive)))
        result.append(Rule(rule.name, rule.position, Atom(tables[key], shared), tuple(part)))
    return tuple(result)


def _joinable(rule: Rule, axioms: AxiomAtoms) -> list[Atom]:
    """The first axiom, and those about the terms that it leads to. Joining on other places could multiply them."""
    waiting = [atom for atom in rule.positive if atom in axioms and atom.arguments]
    part = waiting[:1]
    for atom in part:
        part += [
            other for other in waiting if other not in part and other.arguments[0] in variables_of(*atom.arguments)
        ]
    return part


def _shape(rule: Rule, shared: Collection[Term]) -> object:
    """What is the same in rules that differ only in the names of variables."""
    if rule.negative or rule.comparisons or rule.computations:
        return rule, shared
    numbers: dict[Argument, int] = {}

    def numbered(arguments: Iterable[Argument]) -> tuple[object, ...]:
        return tuple(numbers.setdefault(a, len(numbers)) if is_rule_variable(a) else a for a in arguments)

    return *((atom.predicate, numbered(atom.arguments)) for atom in (rule.head, *rule.positive)), numbered(shared)
