"""Giving a query's variables their values from outside, so that no user has to splice terms into its text."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern, Join, ParsedQuery, Values, in_scope, mentioned, rebuilt
from subsumo.model.errors import notify
from subsumo.model.terms import Term, is_blank, is_iri, substitute, unknowns
from subsumo.sparql.shapes import shared_variables


def variables_in(pattern: GraphPattern) -> set[Term]:
    """All the variables of a pattern, also those of its subqueries."""
    return set().union(*map(algebra.exposed, algebra.walk(pattern)))


def warn_of_idle_bindings(bindings: Iterable[Term], variables: Collection[Term]) -> None:
    for variable in bindings:
        if variable not in variables:
            notify(f"{variable} is given a value, but there is no such variable")


def query_with(query: ParsedQuery, bindings: Mapping[Term, Term]) -> ParsedQuery:
    read = (*query.variables, *unknowns(query.template), *(query.described or ()))
    return replace(query, pattern=pattern_with(query.pattern, bindings, read))


def pattern_with(pattern: GraphPattern, bindings: Mapping[Term, Term], read: Iterable[Term]) -> GraphPattern:
    """Let each variable have its value everywhere, even in subqueries. The solutions bind those that are `read`.

    >>> pattern_with(BGP((("?x", "<p>", "?y"),)), {"?x": "<a>"}, ["?y"])
    BGP(triples=(('<a>', '<p>', '?y'),), existential=frozenset())
    """
    # In a triple pattern a blank node would be a variable, so there it comes by a join.
    constants = {variable: term for variable, term in bindings.items() if not is_blank(term)}

    def binding(part: GraphPattern, variables: Iterable[Term]) -> GraphPattern:
        if not (given := tuple(sorted(bindings.keys() & set(variables)))):
            return part
        if isinstance(part, algebra.OrderBy | algebra.Slice):  # A join above them would lose the order.
            return replace(part, pattern=binding(part.pattern, given))
        return Join((Values(given, (tuple(bindings[variable] for variable in given),)), part))

    def bound(part: GraphPattern) -> GraphPattern:
        inner = rebuilt(part, bound)
        read = set().union(*map(mentioned, algebra.expressions(inner)))
        match inner:
            case BGP(triples):
                inner = BGP(tuple(dict.fromkeys(substitute(triple, constants) for triple in triples)))
            case algebra.Repetition(subject, _, object_):
                inner = replace(inner, subject=constants.get(subject, subject), object=constants.get(object_, object_))
            case algebra.Graph(name):
                inner = replace(inner, name=value if is_iri(value := bindings.get(name, name)) else name)
                return binding(inner, [inner.name])
            case algebra.Minus(left, right):
                shared = tuple(sorted(shared_variables(algebra.children(part))))
                return algebra.Minus(binding(left, shared), binding(right, shared), shared)
            case algebra.LeftJoin(left):
                return replace(inner, left=binding(left, read))
            case algebra.Project(below, own) | algebra.Group(below, own):
                return replace(inner, pattern=binding(below, read.union(own)))
            case algebra.Extend(below, variable):
                return replace(inner, pattern=binding(below, read | {variable}))
            case algebra.Filter(below) | algebra.OrderBy(below):
                return replace(inner, pattern=binding(below, read))
        return inner if algebra.children(inner) else binding(inner, in_scope(inner))

    top = bound(pattern)
    return binding(top, set(read).difference(in_scope(top)))
