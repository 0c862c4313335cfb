"""From the clauses of rule files to flat Datalog rules, in whose atoms only variables and constants stand.

Arithmetic and function terms become computations. An aggregate gets two helper predicates: one for its tuples, and one
for its result in each group. Other helpers hold what an atom computes, so that a join can still use an index on it.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Sequence
from itertools import count

from subsumo.logic.bodies import (
    atoms_in,
    bindable_in,
    binders_in,
    is_built_in,
    is_comparison,
    positive_atoms,
    resources_in,
    without_equations,
)
from subsumo.logic.computations import INFIMUM, SUPREMUM, UNDEFINED
from subsumo.logic.datalog import (
    VIOLATED,
    Argument,
    Atom,
    Computation,
    NotDatalog,
    Rule,
    is_rule_variable,
    operations_in,
    variables_of,
)
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, Predicate, Statement
from subsumo.logic.scope import Scope, as_expression, refuse_literal, refuse_name
from subsumo.logic.steps import UNSOLVED, in_order
from subsumo.logic.syntax_tree import (
    ANONYMOUS,
    CONSTRAINT,
    NEGATED,
    OPERATORS,
    Aggregate,
    Clause,
    Compound,
    Construct,
    Element,
    Operation,
    RuleLiteral,
    RuleTerm,
    Symbol,
)
from subsumo.model.terms import Term
from subsumo.model.values import integer_term

TUPLES, RESULT = "#tuples", "#result"
_NOT_PLAIN = {*OPERATORS, *(predicate.name for predicate in BUILT_IN)}
_ZERO = integer_term(0)
_NO_TERM = Symbol("#none")  # fills up the shorter tuples of an aggregate


def read_rules(statement: Statement, scope: Scope) -> list[Rule]:
    """Return the Datalog rules that a statement stands for, or raise NotDatalog.

    >>> from pathlib import Path
    >>> from subsumo.logic.rule_files import parse_rule_file
    >>> statements = parse_rule_file(Path("a.lp"), "double(2 * N) :- number(N).").statements
    >>> [step.expression.function for step in read_rules(statements[0], Scope(statements))[0].computations]
    ['*']
    """
    return [rule for clause in statement.clauses for rule in _Flattener(statement, clause, scope).rules()]


class _Flattener:
    def __init__(self, statement: Statement, clause: Clause, scope: Scope) -> None:
        self._statement, self._position = statement, statement.position
        self._clause = clause
        self._scope = scope
        self._numbers = count()
        self._rules: list[Rule] = []

    def rules(self) -> list[Rule]:
        (head, negations), *others = self._clause.heads
        if others:
            raise NotDatalog("a disjunction", self._position)
        if head == CONSTRAINT and not negations:
            head = Compound(f"{VIOLATED} {self._position}", ())
        if isinstance(head, Construct):
            raise NotDatalog(head.description, self._position)
        if negations or head.name in OPERATORS:
            raise NotDatalog("a test as its head", self._position)
        if plain := self._plain(head):
            return [plain]
        head, body = self._resolved(head), self._literals(p for p in self._clause.body if not _aggregate_in(p))
        pending = [
            self._aggregate(found, part.negations) for part in self._clause.body if (found := _aggregate_in(part))
        ]
        outside = set(variables_of(head, *atoms_in(body), *(term for each in pending for _, term in each.guards)))
        while pending:
            bound = bindable_in(body)
            ready = next((each for each in pending if bound.issuperset(_keys(each, outside))), None)
            if ready is None:
                raise NotDatalog("an aggregate that binds its own variables", self._position)
            pending.remove(ready)
            body += self._result(ready, _keys(ready, outside), binders_in(body))
        self._add(head, body)
        return self._rules

    def _plain(self, head: Compound) -> Rule | None:
        """Read a rule that has only positive atoms of variables and terms. A machine-made file has thousands."""
        atoms = []
        for atom, negations in ((head, 0), *self._clause.body):
            if (
                negations
                or isinstance(atom, Construct)
                or atom.name in _NOT_PLAIN
                or {*map(type, atom.arguments)} - {str}
            ):
                return None
            arguments = tuple([self._variable() if a == ANONYMOUS else a for a in atom.arguments])
            atoms.append(Atom(Predicate.of(atom), arguments))  # type: ignore[arg-type]
        return Rule(self._statement.name, self._position, atoms[0], tuple(atoms[1:]))

    # Names

    def _variable(self) -> Term:
        return f"{ANONYMOUS}{next(self._numbers)}"

    def _helper(self, kind: str, arguments: Iterable[RuleTerm]) -> Compound:
        digest = hashlib.blake2b(repr((self._position, self._clause)).encode(errors="replace"), digest_size=8)
        return Compound(f"{kind} {digest.hexdigest()} {next(self._numbers)}", tuple(arguments))

    def _term(self, term: RuleTerm) -> RuleTerm:
        def named(part: RuleTerm) -> RuleTerm:
            if isinstance(part, Compound):
                return Compound(part.name, tuple(map(named, part.arguments)))
            return self._variable() if part == ANONYMOUS else part

        return (
            term if isinstance(term, str) and term != ANONYMOUS else named(self._scope.resolved(term, self._position))
        )

    def _resolved(self, atom: Compound) -> Compound:
        return Compound(atom.name, tuple(map(self._term, atom.arguments)))

    def _literals(self, literals: Iterable[RuleLiteral]) -> list[RuleLiteral]:
        found = []
        for content, negations in literals:
            if negations > 1 or isinstance(content, Construct):
                raise NotDatalog(content[0] if isinstance(content, Construct) else "double negation", self._position)
            found.append(RuleLiteral(self._resolved(content), negations))
        return found

    # Aggregates

    def _aggregate(self, aggregate: Aggregate, negations: int) -> Aggregate:
        if negations > 1 or (negations and len(aggregate.guards) != 1):
            raise NotDatalog("a negated aggregate that has not just one bound", self._position)
        return Aggregate(
            aggregate.function,
            tuple(
                Element(tuple(map(self._term, e.terms)), (*self._literals(e.condition),)) for e in aggregate.elements
            ),
            tuple((NEGATED[sign] if negations else sign, self._term(term)) for sign, term in aggregate.guards),
        )

    def _result(self, aggregate: Aggregate, keys: Sequence[Term], outer: Sequence[RuleLiteral]) -> list[RuleLiteral]:
        """Add the rules for an aggregate, and return the literals that take its place. `outer` binds the keys."""
        function, result = aggregate.function.removesuffix("+"), self._variable()
        width = max([1, *(len(element.terms) for element in aggregate.elements)])
        tuples = self._helper(TUPLES, (*keys, *(self._variable() for _ in range(width))))
        for terms, condition in aggregate.elements:
            if not terms and function != "COUNT":
                continue
            body = list(condition)
            if not set(keys) <= {argument for atom in positive_atoms(body) for argument in atom.arguments}:
                body += outer
            if aggregate.function == "SUM+":
                body.append(RuleLiteral(Compound(">", (terms[0], _ZERO))))
            head = Compound(tuples.name, (*keys, *terms, *[_NO_TERM] * (width - len(terms))))
            self._add(head, body, summand=len(keys) if function == "SUM" else None)
        results = self._helper(RESULT, (*keys, result))
        self._rules.append(
            Rule(self._statement.name, self._position, _atom(results), (_atom(tuples),), aggregate=function)
        )
        # An empty #min or #max is no value to go on with. But it can be compared, as in clingo.
        if function in ("COUNT", "SUM") or not aggregate.names_result:
            empty = {"MIN": SUPREMUM, "MAX": INFIMUM}.get(function, _ZERO)
            self._add(Compound(results.name, (*keys, empty)), [*(outer if keys else ()), RuleLiteral(tuples, 1)])
        guards = (Compound(operator, (result, term)) for operator, term in aggregate.guards)
        return list(map(RuleLiteral, (results, *guards)))

    # One flat rule

    def _add(self, head: Compound, body: Sequence[RuleLiteral], summand: int | None = None) -> None:
        """Add the rule. `summand` is the place in the head, if any, where a type error spoils a whole sum."""
        head, body = without_equations(head, body)
        self._refuse_names(head, body)
        bindable = bindable_in([part for part in body if not is_built_in(part)]) if self._scope.makes_terms else set()
        steps: list[RuleLiteral | Computation] = []
        positive: list[Atom] = []
        negative: list[Compound] = []
        for literal in body:
            (atom,) = atoms_in([literal])
            # A built-in lists only the terms that were there at the start. As a test, it covers computed ones too.
            is_test = (
                is_built_in(literal) and self._scope.makes_terms and bindable >= {*variables_of(atom.arguments[0])}
            )
            if is_test or atom.name in OPERATORS:
                steps.append(literal)
            elif literal.negations:
                negative.append(atom)
            else:
                positive += self._matching(atom, [other for other in body if other is not literal], steps)
        bound = set(variables_of(*(argument for atom in positive for argument in atom.arguments)))
        comparisons, computations = in_order(steps, bound, resources_in(body), self._position)

        def flat(term: RuleTerm, otherwise: Symbol | None = None) -> Argument:
            if isinstance(term, str | Symbol):
                return term
            expression = as_expression(term)
            assert isinstance(expression, Operation)
            computations.append(Computation(expression, variable := self._variable(), otherwise))
            return variable

        if not bound.issuperset(variables_of(head)):
            raise NotDatalog(UNSOLVED, self._position)
        absent = (self._unpacked(atom, bound) if _has_open_pattern(atom, bound) else atom for atom in negative)
        negated = tuple(Atom(Predicate.of(atom), tuple(map(flat, atom.arguments))) for atom in absent)
        arguments = (flat(term, UNDEFINED if place == summand else None) for place, term in enumerate(head.arguments))
        flat_head = Atom(Predicate.of(head), tuple(arguments))
        for expression, result, _ in computations if flat_head.predicate == TRIPLE else ():
            if is_rule_variable(result) and result in flat_head.arguments[:2]:
                refuse_literal(expression, self._position)
        name = self._statement.name
        self._rules.append(
            Rule(name, self._position, flat_head, (*positive,), negated, (*comparisons,), (*computations,))
        )

    def _matching(
        self, atom: Compound, others: Sequence[RuleLiteral], steps: list[RuleLiteral | Computation]
    ) -> list[Atom]:
        """Return flat atoms for a positive one. What it computes from its own variables goes to the `steps`."""
        if all(isinstance(argument, str | Symbol) for argument in atom.arguments):
            return [_atom(atom)]
        computed: dict[Term, Operation] = {}

        def named(term: RuleTerm) -> RuleTerm:
            if isinstance(term, Operation):
                computed[variable := self._variable()] = term
                return variable
            return Compound(term.name, tuple(map(named, term.arguments))) if isinstance(term, Compound) else term

        atom = Compound(atom.name, tuple(map(named, atom.arguments)))
        own = set(variables_of(atom))
        found = [self._unpacked(atom, own) if any(isinstance(a, Compound) for a in atom.arguments) else atom]
        for variable, operation in computed.items():
            if own.issuperset(inputs := variables_of(operation)):
                steps.append(Computation(operation, variable))
                continue
            binders = binders_in(
                [part for part in others if not any(operations_in(part.content)) or is_comparison(part)]
            )
            if not bindable_in(binders).issuperset(inputs):
                raise NotDatalog(UNSOLVED, self._position)
            found.append(values := self._helper("#computed", (*inputs, variable)))
            self._add(Compound(values.name, (*inputs, operation)), binders)
        return list(map(_atom, found))

    def _unpacked(self, atom: Compound, wanted: Collection[Term]) -> Compound:
        """Return a helper atom that matches where the atom with its function terms does."""
        helper = self._helper("#unpacked", (variable for variable in variables_of(atom) if variable in wanted))
        patterns = {place: self._variable() for place, term in enumerate(atom.arguments) if isinstance(term, Compound)}
        plain = Compound(atom.name, tuple(patterns.get(place, term) for place, term in enumerate(atom.arguments)))
        equations = (Compound("=", (variable, atom.arguments[place])) for place, variable in patterns.items())
        self._add(helper, list(map(RuleLiteral, (plain, *equations))))
        return helper

    def _refuse_names(self, head: Compound, body: Sequence[RuleLiteral]) -> None:
        """Refuse a name of clingo's where only an RDF term can be meant."""
        atoms = atoms_in(body)
        of_triples = {term for atom in positive_atoms(body) if atom.name == TRIPLE.name for term in atom.arguments}
        for atom in (head, *atoms):
            if atom.name == TRIPLE.name or (atom.name in OPERATORS and not of_triples.isdisjoint(atom.arguments)):
                for argument in atom.arguments:
                    refuse_name(argument, self._position)


def _aggregate_in(literal: RuleLiteral) -> Aggregate | None:
    return literal.content.aggregate if isinstance(literal.content, Construct) else None


def _keys(aggregate: Aggregate, outside: Collection[Term]) -> list[Term]:
    inside = (term for element in aggregate.elements for term in (*element.terms, *atoms_in(element.condition)))
    return [variable for variable in variables_of(*inside) if variable in outside]


def _atom(atom: Compound) -> Atom:
    return Atom(Predicate.of(atom), atom.arguments)  # type: ignore[arg-type]


def _has_open_pattern(atom: Compound, bound: set[Term]) -> bool:
    return any(isinstance(term, Compound) and not bound.issuperset(variables_of(term)) for term in atom.arguments)
