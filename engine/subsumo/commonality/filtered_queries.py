"""The queries that can be generalized: a basic graph pattern, with conditions that each test one variable."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import prod

from subsumo.computing.filters import substituted
from subsumo.containment.full_sparql.conditions import Condition, Knowledge, Truth, X, is_computable, truth_under
from subsumo.model import algebra
from subsumo.model.algebra import BGP, Call, Expression, GraphPattern, ParsedQuery, mentioned, parts_of
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Term, is_constant, substitute
from subsumo.model.values import FALSE
from subsumo.syntax.sparql.conditions import listed_terms


@dataclass(frozen=True)
class FilteredQuery:
    """Each condition is written about X. A constant has one if VALUES put it in the place of a variable.

    An answer variable that the body lacks has a condition that lists its terms.
    """

    pattern: ConjunctiveQuery
    conditions: Mapping[Term, Expression] = field(default_factory=dict)


def is_term(term: Term) -> Expression:
    return Call("SAMETERM", (X, term))


def joined(connective: str, parts: list[Expression]) -> Expression:
    parts = list(dict.fromkeys(parts))
    return parts[0] if len(parts) == 1 else Call(connective, tuple(parts))


class ConditionReader:
    """Takes FILTER and VALUES off a query. What it cannot keep makes the query broader, and is noted in `left_out`."""

    def __init__(self, query: ParsedQuery) -> None:
        self.left_out: dict[str, None] = {}
        self.bare = replace(query, pattern=_bare(query.pattern))
        self._tests: dict[Term, list[Expression]] = {}
        for variable, test in self._read(query.pattern, top=True):
            self._tests.setdefault(variable, []).append(test)

    def filtered(self, pattern: ConjunctiveQuery) -> FilteredQuery:
        """Put the conditions on the conjunctive form of `bare`."""
        conditions: dict[Term, Expression] = {}
        for variable, tests in self._tests.items():
            condition = joined("&&", tests)
            if listed := next(filter(None, map(listed_terms, tests)), None):
                for test in tests:
                    allowed = set(listed_terms(test) or (t for t in listed if truth_under(test, {X: t}) == Truth.TRUE))
                    listed = [term for term in listed if term in allowed]
                condition = joined("||", list(map(is_term, listed))) if listed else FALSE
            if not listed and Knowledge(Condition(t, Truth.TRUE) for t in parts_of("&&", condition)).is_contradictory:
                self.left_out["regard to its conditions never holding"] = None
            if variable not in pattern.head and not any(variable in triple for triple in pattern.body):
                continue
            if (
                listed
                and len(set(listed)) == 1
                and variable not in pattern.head
                and _may_stand(listed[0], variable, pattern)
            ):
                body = (substitute(triple, {variable: listed[0]}) for triple in pattern.body)
                pattern, variable = replace(pattern, body=tuple(dict.fromkeys(body))), listed[0]
            conditions[variable] = condition
        return FilteredQuery(pattern, conditions)

    def _read(self, pattern: GraphPattern, top: bool) -> Iterator[tuple[Term, Expression]]:
        is_subquery = isinstance(pattern, algebra.Project) and not top
        top = top and isinstance(pattern, algebra.Distinct | algebra.OrderBy)
        for child in algebra.children(pattern):
            for variable, test in self._read(child, top):
                if is_subquery and variable not in algebra.in_scope(pattern):
                    self.left_out[f"the condition on {variable}, which a subquery hides"] = None
                else:
                    yield variable, test
        if isinstance(pattern, algebra.Filter):
            yield from self._filter(pattern)
        elif isinstance(pattern, algebra.Values):
            yield from self._values(pattern)

    def _filter(self, pattern: algebra.Filter) -> Iterator[tuple[Term, Expression]]:
        columns = full_columns(pattern.pattern)
        bound = algebra.always_bound(pattern.pattern) | columns.keys()
        parameters = {variable: terms[0] for variable, terms in columns.items() if len(terms) == 1}
        for test in parts_of("&&", pattern.condition):
            if len(mentioned(test)) > 1 and is_computable(test):
                tested = min(mentioned(test) - parameters.keys() or mentioned(test))
                test = substituted(test, {name: term for name, term in parameters.items() if name != tested})
            variables = sorted(mentioned(test))
            if variables and variables[0] in bound and test == Call("BOUND", (variables[0],)):
                continue
            if len(variables) == 1 and variables[0] in bound and is_computable(test):
                yield variables[0], substituted(test, {variables[0]: X})
            elif variables or not is_computable(test) or truth_under(test, {}) != Truth.TRUE:
                self.left_out[f"a FILTER on {' and '.join(variables) or 'no variable'}"] = None

    def _values(self, pattern: algebra.Values) -> Iterator[tuple[Term, Expression]]:
        columns = {name: dict.fromkeys(row[n] for row in pattern.rows) for n, name in enumerate(pattern.variables)}
        if len(set(pattern.rows)) < prod(map(len, columns.values())):
            self.left_out[f"the link between its VALUES of {' and '.join(columns)}"] = None
        for variable, terms in columns.items():
            if None not in terms:
                yield variable, joined("||", [is_term(term) for term in terms if term]) if terms else FALSE


def full_columns(pattern: GraphPattern) -> dict[Term, list[Term]]:
    """Return the variables that VALUES binds in every solution of a conjunctive pattern, each with its terms."""
    if isinstance(pattern, algebra.Values):
        columns = {name: [row[n] for row in pattern.rows] for n, name in enumerate(pattern.variables)}
        return {name: list(dict.fromkeys(filter(None, terms))) for name, terms in columns.items() if all(terms)}
    found = {name: terms for child in algebra.children(pattern) for name, terms in full_columns(child).items()}
    if isinstance(pattern, algebra.Project):
        return {name: terms for name, terms in found.items() if name in pattern.variables}
    return found


def _may_stand(constant: Term, variable: Term, pattern: ConjunctiveQuery) -> bool:
    """A literal cannot be written as a property, nor match as a subject."""
    return is_constant(constant) and (constant[0] == "<" or all(variable not in t[:2] for t in pattern.body))


def _bare(pattern: GraphPattern) -> GraphPattern:
    if isinstance(pattern, algebra.Filter):
        return _bare(pattern.pattern)
    return BGP(()) if isinstance(pattern, algebra.Values) else algebra.rebuilt(pattern, _bare)
