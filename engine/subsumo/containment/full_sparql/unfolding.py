"""Writing a graph pattern as a union of cases.

Each variable of the pattern has a known form of value in a case, so that OPTIONAL and MINUS become plain negation:
`A OPTIONAL B` is `A and B`, or `A and no B`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from subsumo.containment.full_sparql.cases import QUAD, TRIPLE, Atom, Case, Opaque, Path, Row, Table, name_of
from subsumo.containment.full_sparql.conditions import (
    ERROR,
    Condition,
    Truth,
    canonical,
    has_exists,
    has_value,
    is_computable,
    perhaps,
    simplified,
    truth_under,
)
from subsumo.containment.full_sparql.labels import is_label_service
from subsumo.containment.full_sparql.normal_form import certain
from subsumo.expressions.interpreter import is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import (
    BGP,
    STEP_END,
    STEP_START,
    Call,
    Exists,
    Expression,
    GraphPattern,
    Repetition,
    in_scope,
    mentioned,
)
from subsumo.model.graphs import by_key
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_constant, is_literal
from subsumo.model.values import TRUE
from subsumo.monitor import checkpoint
from subsumo.sparql.gathering import may_be_unnamed
from subsumo.sparql.shapes import allows_no_step

MAX_CASES = 256
_SPLIT_OPTIONS = 8  # A longer list after IN stays one condition, and a longer VALUES one atom.
_VOLATILE = "it calls RAND, UUID or BNODE"
_MODIFIERS = (algebra.Slice, algebra.Distinct, algebra.Project, algebra.OrderBy, algebra.Filter, algebra.Group)


class Unfoldable(Exception):
    """The pattern has no cases that can be listed. The argument says why."""


class Unfolder:
    """Its variables are `?name#number`, and no two patterns share one. With a `tbox`, existentials are marked.

    A `sketch` gives some cases of a looser pattern, whose graphs are worth trying. It never fails.

    >>> pattern = algebra.LeftJoin(BGP((("?x", "<p>", "?y"),)), BGP((("?x", "<q>", "?z"),)), None)
    >>> [(len(case.atoms), len(case.absent), *case.row) for case in Unfolder().cases(pattern, {})]
    [(2, 0, '?x', '?y', '?z'), (1, 1, '?x', '?y')]
    """

    def __init__(self, tbox: TBox | None = None, sketch: bool = False) -> None:
        self.tbox = tbox
        self._sketch = sketch
        self._numbers = count()

    def fresh(self, name: Term) -> Term:
        return f"?{name_of(name).removeprefix('?')}#{next(self._numbers)}"

    def renamed(self, case: Case, kept: Iterable[Term]) -> Case:
        """A copy with new variables in place of those that are its own."""
        terms = {variable: self.fresh(variable) for variable in case.variables() if variable not in kept}
        return replace(case.substituted(terms), unnamed=frozenset(terms.get(v, v) for v in case.unnamed))

    def cases(self, pattern: GraphPattern, outer: Row) -> list[Case]:
        """`outer` has the values that an EXISTS puts in force."""
        checkpoint()
        return self._listed(self._cases(pattern, outer))

    def _listed(self, cases: Iterable[Case]) -> list[Case]:
        found: list[Case] = []
        for case in cases:
            if len(found) == MAX_CASES and not self._sketch:
                raise Unfoldable(f"its unions and options make over {MAX_CASES} cases")
            found.append(case)
        return found[:6] + found[6:][-6:] if self._sketch else found

    def _cases(self, pattern: GraphPattern, outer: Row) -> Iterator[Case]:
        if not self._sketch and any(map(is_volatile, algebra.expressions(pattern))):
            raise Unfoldable(_VOLATILE)
        match pattern:
            case algebra.Union(parts):
                yield from (case for part in parts for case in self.cases(part, outer))
            case algebra.Join(parts):
                found = [Case(row=outer)]
                for part in parts:
                    others = self.cases(part, outer)
                    found = self._listed(a.plus(b, b.row) for a in found for b in _meeting(a.row, others, outer))
                yield from found
            case algebra.LeftJoin(left, right, condition):
                optional = self.cases(right, outer)
                for case in self.cases(left, outer):
                    more = [c for b in _meeting(case.row, optional, outer) for c in self.holding(b, condition or TRUE)]
                    yield from (case.plus(each, each.row) for each in more)
                    yield from _without(case, more)
            case algebra.Minus(left, right):
                removing = self.cases(right, outer)
                for case in self.cases(left, outer):
                    yield from _without(case, [c for each in removing for c in _removing(case, each, pattern, outer)])
            case algebra.Filter(inner, condition):
                for case in self.cases(inner, outer):
                    yield from self.holding(case, condition) or [case] * self._sketch
            case algebra.Extend(inner, variable, expression):
                for case in self.cases(inner, outer):
                    value = self.value(expression, case.row)
                    bound = Case(row={} if value == ERROR else {variable: value})
                    yield from (case.plus(b, b.row) for b in _meeting(case.row, [bound], case.row))
            case algebra.Project(inner, variables) | algebra.Group(inner, variables, ()) if variables or isinstance(
                pattern, algebra.Project
            ):
                selected = self.cases(inner, {v: value for v, value in outer.items() if v in variables})
                rows = (replace(each, row={v: each.row[v] for v in variables if v in each.row}) for each in selected)
                yield from _meeting(outer, rows, outer)
            case algebra.Distinct(inner) | algebra.OrderBy(inner):
                yield from self.cases(inner, outer)
            case algebra.Slice(limit=0):
                return
            case algebra.Group(inner) | algebra.Slice(inner) if self._sketch:
                yield from self.cases(inner, outer)
            case _:
                yield from _meeting(outer, self._leaves(pattern, outer), outer)

    def _leaves(self, pattern: GraphPattern, outer: Row) -> list[Case]:
        if isinstance(pattern, algebra.Values):
            return self._listed(self._rows(pattern))
        names = {variable: self.fresh(variable) for variable in in_scope(pattern)}

        def atom(kind: str | Path, *terms: Term) -> Atom:
            return Atom(kind, tuple(names.get(term, term) for term in terms))

        match pattern:
            case BGP(triples, existential):
                unnamed = may_be_unnamed(pattern, set(existential), self.tbox) if self.tbox else ()
                return [
                    Case(
                        tuple(atom(TRIPLE, *t) for t in triples),
                        unnamed=frozenset(map(names.__getitem__, unnamed)),
                        row=names,
                    )
                ]
            case Repetition(subject, step, object_, modifier):
                is_given = [is_constant(end) or isinstance(outer.get(end), str) for end in (subject, object_)]
                if not self._sketch and any(isinstance(outer.get(end), Call) for end in (subject, object_)):
                    raise Unfoldable("a path under EXISTS ends in a computed value")
                path = Path(step, modifier, needs_node=not (any(is_given) and allows_no_step(pattern)))
                return [Case((atom(path, subject, object_),), row=names)]
            case algebra.QuadPattern(triple, graph, among):
                quad = Case((atom(QUAD, graph, *(triple or ())),), row=names)
                return [quad] if among is None else [quad.substituted({names[graph]: name}) for name in among]
            case algebra.GraphPath(subject, step, object_, _, graph) if self._sketch:
                ends = {STEP_START: subject, STEP_END: object_, graph: graph}
                steps = _meeting({end: names.get(term, term) for end, term in ends.items()}, self.cases(step, {}), {})
                return [replace(each, row=names) for each in steps]
        if self._sketch:
            return [Case()]
        if is_label_service(pattern) or isinstance(pattern, algebra.GraphPath):
            raise Unfoldable("it has a path under GRAPH, or the label service within another operator")
        if not outer.keys().isdisjoint(algebra.exposed(pattern)):
            raise Unfoldable("EXISTS passes a variable to an aggregate, a LIMIT or a SERVICE")
        if isinstance(pattern, algebra.Service) and not is_constant(pattern.endpoint):
            raise Unfoldable("a variable names a SERVICE")
        if any(is_volatile(each) for part in algebra.walk(pattern) for each in algebra.expressions(part)):
            raise Unfoldable(_VOLATILE)
        bound = certain(pattern)
        row = {variable: name if variable in bound else perhaps(name) for variable, name in names.items()}
        opaque = Case((Atom(Opaque(pattern, tuple(names)), tuple(names.values())),), row=row)
        return [opaque.plus(self._implied(pattern, {variable: names[variable] for variable in bound}))]

    def _rows(self, values: algebra.Values) -> Iterator[Case]:
        """Each column of a table has terms of one kind, and says which: reasoning treats literals differently."""
        rows = ({v: term for v, term in zip(values.variables, row, strict=True) if term} for row in values.rows)
        for kinds, alike in by_key((tuple((v, is_literal(t)) for v, t in row.items()), row) for row in rows).items():
            if len(alike) <= _SPLIT_OPTIONS:
                yield from (Case(row=row) for row in alike)
                continue
            names = {variable: self.fresh(variable) for variable, _ in kinds}
            table = Table(frozenset(tuple(row.values()) for row in alike))
            tests = (Call("ISLITERAL" if is_value else "ISIRI", (names[variable],)) for variable, is_value in kinds)
            conditions = tuple(Condition(test, Truth.TRUE) for test in tests)
            yield Case((Atom(table, tuple(names.values())),), conditions, row=names)

    def _implied(self, pattern: GraphPattern, values: Mapping[Term, Term]) -> Case:
        """The triples that must hold for a group to have those keys, or for a slice to have that solution."""
        while isinstance(pattern, _MODIFIERS) and not (isinstance(pattern, algebra.Group) and not pattern.keys):
            if isinstance(pattern, algebra.Group | algebra.Project):
                values = {variable: values[variable] for variable in in_scope(pattern) if variable in values}
            pattern = pattern.pattern
        if not isinstance(pattern, BGP):
            return Case()
        (case,) = self._leaves(pattern, {})
        return case.substituted(
            {str(case.row[variable]): values[variable] for variable in case.row if variable in values}
        )

    def value(self, expression: Expression, row: Row) -> Expression:
        if has_exists(expression):
            if self._sketch:
                return ERROR
            raise Unfoldable("it computes with the truth of an EXISTS")

        def tested(part: Expression) -> Expression:
            if not isinstance(part, Call):
                return part
            return (
                has_value(part.arguments[0])
                if part.function == "BOUND"
                else replace(part, arguments=tuple(map(tested, part.arguments)))
            )

        values = {variable: row.get(variable, ERROR) for variable in mentioned(expression)}
        return simplified(_without_wrappers(tested(expression)), values)

    def holding(self, case: Case, expression: Expression, truth: Truth = Truth.TRUE) -> list[Case]:
        """The cases in which a filter's expression is true, or is false."""
        match expression:
            case Exists(pattern):
                matches = self.cases(pattern, case.row)
                return [case.plus(each) for each in matches] if truth == Truth.TRUE else _without(case, matches)
            case Call("!", (inner,)):
                return self.holding(case, inner, truth.opposite)
            case Call("IN", (needle, *options)) if len(options) <= _SPLIT_OPTIONS:
                return self.holding(case, Call("||", tuple(Call("=", (needle, each)) for each in options)), truth)
            case Call("IN", (needle, *options)) if len(kinds := by_key((_is_value(o), o) for o in options)) > 1:
                lists = tuple(Call("IN", (needle, *alike)) for alike in kinds.values())
                return self.holding(case, Call("||", lists), truth)
            case Call("&&" | "||" as connective, parts) if (connective == "||") == (truth == Truth.TRUE):
                return self._listed(each for part in parts for each in self.holding(case, part, truth))
            case Call("&&" | "||", parts):
                found = [case]
                for part in parts:
                    found = self._listed(each for some in found for each in self.holding(some, part, truth))
                return found
        return _with(case, Condition(self.value(expression, case.row), truth))

    def lengths(self, atom: Atom) -> list[Case]:
        """Split a path into those of no step, of one, and of more. The last has a path of any length in its middle."""
        path, (start, end) = atom
        assert isinstance(path, Path)

        def step(origin: Term, goal: Term) -> list[Case]:
            return list(_meeting({STEP_START: origin, STEP_END: goal}, self.cases(path.step, {}), {}))

        may_stay = allows_no_step(Repetition(start, path.step, end, path.modifier))
        found = _with(Case(), Condition(Call("SAMETERM", (start, end)), Truth.TRUE)) * may_stay + step(start, end)
        if path.modifier == "?":
            return found
        second, last = self.fresh("?second"), self.fresh("?last")
        middle = Case((Atom(Path(path.step, "*", needs_node=True), (second, last)),))
        return found + self._listed(a.plus(middle).plus(b) for a in step(start, second) for b in step(last, end))


def _is_value(expression: Expression) -> bool:
    return isinstance(expression, str) and is_literal(expression)


def _without_wrappers(expression: Expression) -> Expression:
    """A user's COALESCE of one argument must not be taken for the mark of a variable that may be unbound."""
    if not isinstance(expression, Call):
        return expression
    arguments = tuple(map(_without_wrappers, expression.arguments))
    return (
        arguments[0]
        if expression.function == "COALESCE" and len(arguments) == 1
        else Call(expression.function, arguments)
    )


def _with(case: Case, condition: Condition) -> list[Case]:
    """The case with one more condition, unless that cannot hold."""
    expression, truth = condition = canonical(condition)
    if not mentioned(expression) and is_computable(expression):
        return [case] * (truth_under(expression, {}) in truth)
    return [case.plus(Case(conditions=(condition,)))]


def _without(case: Case, others: Sequence[Case]) -> list[Case]:
    return [] if Case() in others else [case.plus(Case(absent=tuple(others)))]


def _removing(case: Case, other: Case, minus: algebra.Minus, outer: Row) -> list[Case]:
    """The ways in which a case on the right of MINUS agrees with one on the left, and shares a bound variable."""
    shared = [variable for variable in in_scope(minus.right) if variable in case.row and variable in other.row]
    counted = [variable for variable in shared if minus.overlap is None or variable in minus.overlap]
    both = [simplified(Call("&&", (has_value(case.row[v]), has_value(other.row[v]))), {}) for v in counted]
    overlap = Condition(TRUE if TRUE in both else Call("||", tuple(both)), Truth.TRUE)
    own = replace(other, row={variable: other.row[variable] for variable in shared})
    return list(_meeting(case.row, _with(own, overlap), outer))


def _meeting(row: Row, cases: Iterable[Case], outer: Row) -> Iterator[Case]:
    """Yield what each case adds to a solution with that row that it joins, and as its own row that of the join."""
    fixed = set().union(*map(mentioned, (*outer.values(), *row.values())))
    for case in cases:
        shared = [variable for variable in case.row if variable in row]
        for variable in shared:
            known, own = row[variable], case.row[variable]
            if isinstance(known, str) and isinstance(own, str) and not is_constant(own) and own not in fixed:
                case = case.substituted({own: known})
        joined, found = {**row, **case.row}, [case]
        for variable in shared:
            if (known := row[variable]) != (own := case.row[variable]):
                agree = simplified(Call("COALESCE", (Call("SAMETERM", (known, own)), TRUE)), {})
                found = [each for some in found for each in _with(some, Condition(agree, Truth.TRUE))]
                joined[variable] = (
                    own if isinstance(own, str) else known if isinstance(known, str) else Call("COALESCE", (known, own))
                )
        yield from (replace(each, row=joined) for each in found)
