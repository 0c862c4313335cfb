"""What the literals of a rule's body bind, and which of its equations only name a term."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from subsumo.logic.datalog import (
    is_rule_variable,
    variables_of,
)
from subsumo.logic.rule_files import BUILT_IN, LITERAL, TRIPLE, Predicate
from subsumo.logic.syntax_tree import (
    OPERATORS,
    Compound,
    Operation,
    RuleLiteral,
    RuleTerm,
    Symbol,
)
from subsumo.model.terms import Term, is_iri


def atoms_in(literals: Iterable[RuleLiteral]) -> list[Compound]:
    return [content for content, _ in literals if isinstance(content, Compound)]


def is_comparison(literal: RuleLiteral) -> bool:
    return literal.content[0] in OPERATORS


def is_built_in(literal: RuleLiteral) -> bool:
    return isinstance(literal.content, Compound) and Predicate.of(literal.content) in BUILT_IN


def positive_atoms(literals: Iterable[RuleLiteral]) -> list[Compound]:
    return atoms_in(literal for literal in literals if not literal.negations and not is_comparison(literal))


def _outside_arithmetic(term: RuleTerm) -> list[Term]:
    if isinstance(term, Compound):
        return [variable for argument in term.arguments for variable in _outside_arithmetic(argument)]
    return [term] if is_rule_variable(term) else []


def bindable_in(body: Sequence[RuleLiteral]) -> set[Term]:
    """The variables that get values from the positive atoms, directly or through equations."""
    bound = {variable for atom in positive_atoms(body) for variable in _outside_arithmetic(atom)}
    sides = [pair for atom in atoms_in(body) if atom.name == "=" for pair in (atom.arguments, atom.arguments[::-1])]
    while (
        new := {v for one, other in sides if bound >= {*variables_of(one)} for v in _outside_arithmetic(other)} - bound
    ):
        bound |= new
    return bound


def binders_in(body: Sequence[RuleLiteral]) -> list[RuleLiteral]:
    """The atoms and comparisons that can be evaluated without the rest of the rule."""
    bound = bindable_in(body)
    return [part for part in body if not part.negations and bound.issuperset(variables_of(part.content))]


def resources_in(body: Sequence[RuleLiteral]) -> set[RuleTerm]:
    """The variables that are no literals: by `not literal(X)`, or presumably, as a triple's subject or property."""
    found = [v for atom in positive_atoms(body) if atom.name == TRIPLE.name for v in atom.arguments[:2]]
    negated = atoms_in(part for part in body if part.negations == 1)
    found += (atom.arguments[0] for atom in negated if Predicate.of(atom) == LITERAL)
    return set(filter(is_rule_variable, found))


def goes_by_term(left: RuleTerm, right: RuleTerm, resources: Collection[RuleTerm]) -> bool:
    """Whether one side is no literal, so that values play no part in `=`."""
    return any(side in resources or isinstance(side, Symbol) or is_iri(str(side)) for side in (left, right))


def without_equations(head: Compound, body: Sequence[RuleLiteral]) -> tuple[Compound, Sequence[RuleLiteral]]:
    """Substitute `X = Y` away, if that is all that binds X or if it asks for the same term."""
    for equation in (atom for atom in atoms_in(body) if atom.name == "="):
        if not all(isinstance(side, str | Symbol) for side in equation.arguments):
            continue
        rest = [literal for literal in body if literal.content is not equation]
        for old, new in (equation.arguments, equation.arguments[::-1]):
            if is_rule_variable(old) and (old not in bindable_in(rest) or goes_by_term(old, new, resources_in(body))):
                rest = [
                    RuleLiteral(_replaced(a, old, new), p.negations) for p, a in zip(rest, atoms_in(rest), strict=True)
                ]
                return without_equations(_replaced(head, old, new), rest)
    return head, body


def _replaced(atom: Compound, old: Term, new: RuleTerm) -> Compound:
    def put(term: RuleTerm) -> RuleTerm:
        if isinstance(term, Operation):
            return Operation(term.function, tuple(map(put, term.arguments)))
        return _replaced(term, old, new) if isinstance(term, Compound) else new if term == old else term

    return Compound(atom.name, tuple(map(put, atom.arguments)))
