"""What the names in a rule stand for: constants that `#const` defines, functions, and truth values."""

from __future__ import annotations

from collections.abc import Sequence

from subsumo.logic.computations import NODE, Evaluator, TypeFault, signed, written
from subsumo.logic.datalog import NotDatalog, operations_in, variables_of
from subsumo.logic.functions import MAY_GIVE_RESOURCES, function_called
from subsumo.logic.rule_files import Statement
from subsumo.logic.syntax_tree import (
    OPERATORS,
    Clause,
    Compound,
    Construct,
    Operation,
    RuleTerm,
    Symbol,
    read_directive,
    read_term,
)
from subsumo.model.errors import InputError, LimitError, Position
from subsumo.model.values import FALSE, TRUE

TERM_HINT = 'an RDF term is a number or a string, such as "ex:name"; `#const name = ...` gives a name a value'


class Scope:
    """The names of the statements that run together."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.definitions = [s for s in statements if s.clauses and not s.derives and read_directive(s.tree)]
        self._constants: dict[RuleTerm, RuleTerm] = {Symbol("true"): TRUE, Symbol("false"): FALSE}
        self._constants.update((Symbol(s.tree.name), read_term(s.tree.value, s.terms)) for s in self.definitions)
        self.makes_terms = any(map(_makes_terms, (clause for each in statements for clause in each.clauses)))

    def resolved(self, term: RuleTerm, position: Position, defining: tuple[RuleTerm, ...] = ()) -> RuleTerm:
        """Replace defined names, give functions their SPARQL names, and compute what has no variable."""
        if isinstance(term, str):
            return term
        if isinstance(term, Construct):
            raise NotDatalog(term.description, position)
        if isinstance(term, Symbol):
            if term in defining:
                raise InputError(f"#const defines {term.value} by itself", position, "give it a value")
            return (
                self.resolved(self._constants[term], position, (*defining, term)) if term in self._constants else term
            )
        arguments = tuple(self.resolved(argument, position, defining) for argument in term.arguments)
        if isinstance(term, Compound):
            is_name = term.name and not arguments
            return self.resolved(Symbol(term.name), position, defining) if is_name else Compound(term.name, arguments)
        function = function_called(term, position) if term.function[0] == "@" else term.function
        if function == "-" and len(arguments) == 1 and isinstance(inner := arguments[0], Symbol | Compound):
            return Symbol(signed(inner.value)) if isinstance(inner, Symbol) else inner._replace(name=signed(inner.name))
        operation = Operation(function, tuple(map(as_expression, arguments)))
        for argument in operation.arguments:
            refuse_name(argument, position)
        return operation if variables_of(operation) else _folded(operation, position)


def comparison(operator: str, left: RuleTerm, right: RuleTerm) -> Operation:
    return Operation(operator, (as_expression(left), as_expression(right)))


def as_expression(term: RuleTerm) -> RuleTerm:
    """Turn function terms into the computations of their nodes."""
    if isinstance(term, Compound):
        return Operation(f"{NODE} {term.name}", tuple(map(as_expression, term.arguments)))
    return term


def refuse_name(term: RuleTerm, position: Position) -> None:
    if isinstance(term, Symbol):
        raise InputError(f"{term.value} is not an RDF term", position, TERM_HINT)


def refuse_literal(term: RuleTerm, position: Position) -> None:
    """Refuse, as the subject or property of a derived triple, a function that gives only literals."""
    if isinstance(term, Operation) and term.function[0] != "#" and term.function not in MAY_GIVE_RESOURCES:
        hint = "make an IRI of a text with @iri(...), or a blank node with a function term such as node(X)"
        raise InputError("the rule computes a literal, which cannot be a triple's subject or property", position, hint)


def _folded(operation: Operation, position: Position) -> RuleTerm:
    if any(inner.function.startswith(NODE) for inner in operations_in(operation)):
        return operation
    try:
        return Evaluator().value(operation, {})
    except TypeFault as fault:
        raise InputError(f"cannot compute {written(fault.args[0])}", position, "mind the types") from None
    except LimitError as error:
        raise type(error)(error.message, position, error.hint) from None


def _makes_terms(clause: Clause) -> bool:
    for content, _ in (*clause.heads, *clause.body):
        if isinstance(content, Construct):
            if content.aggregate or content.atoms:
                return True
        elif not all(isinstance(a, str | Symbol) for a in content.arguments) and (
            content.name not in OPERATORS or content.name == "="
        ):
            return True
    return False
