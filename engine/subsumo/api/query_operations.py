"""Building conjunctive queries from others. These go by their text alone, and use no ontology."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from subsumo.api.boundary import public
from subsumo.api.query import Query, QueryLike, conjunctive, text_of
from subsumo.commonality.filtered_queries import full_columns
from subsumo.model.algebra import ParsedQuery, Values, walk
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts, paired_heads
from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Term, is_variable, unknowns
from subsumo.space import operations
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.sparql.writer import write_select


@public
def intersect(*queries: QueryLike) -> Query:
    """The query whose answers are those that all the given ones share, condensed."""
    if not queries:
        raise InputError("there is nothing to intersect", hint="give one or more queries")
    conjunctive, prefixes = basic_queries(queries, Prefixes(), paired=True)
    return _written(operations.intersection(conjunctive), prefixes)


@public
def concatenate(first: QueryLike, second: QueryLike, on: Mapping[str, str] | None = None) -> Query:
    """Both patterns under the first's head, condensed. `on` maps variables of the second to those of the first.

    By default the second's answer variables join the first's variables of the same names.
    """
    (one, other), prefixes = basic_queries([first, second], Prefixes())
    pairs = zip(other.head, other.head, strict=True) if on is None else on.items()
    joins = {_variable(old, other): _variable(new, one) for old, new in pairs}
    return _written(operations.concatenation(one, other, joins), prefixes)


@public
def project(query: QueryLike, variables: Iterable[str]) -> Query:
    """The same pattern with these answer variables."""
    [basic], prefixes = basic_queries([query], Prefixes())
    head = (_variable(name, basic) for name in ([variables] if isinstance(variables, str) else variables))
    return _written(ConjunctiveQuery(tuple(head), basic.body), prefixes)


@public
def condense(query: QueryLike) -> Query:
    """The query without the patterns that map onto the others."""
    return intersect(query)


def basic_queries(
    queries: Sequence[QueryLike],
    outside: Prefixes,
    paired: bool = False,
    prepare: Callable[[ParsedQuery], ParsedQuery] = lambda same: same,
) -> tuple[list[ConjunctiveQuery], dict[str, str]]:
    """Read each query as one basic graph pattern, and gather their prefixes. `paired` makes the heads correspond.

    `prepare` sees each query first, and may take off what is no such pattern.
    """
    prefixes: dict[str, str] = {}
    basic, sources = [], []
    for number, query in enumerate(map(conjunctive, queries), 1):
        text = text_of(query).numbered(number) if len(queries) > 1 else text_of(query)
        sources.append(text.source)
        parsed = text.parse(lambda prefix: prefixes.get(prefix) or outside.namespace(prefix))
        prefixes.update((name, iri) for name, iri in parsed.prefixes.items() if name not in prefixes)
        first, *others = disjuncts(prepare(parsed), sources[-1])
        if others:
            message = "the query uses UNION or an alternative path, so it is not a basic graph pattern"
            raise InputError(message, Position(sources[-1]), "give each branch as a query of its own")
        bound = {*unknowns(first.body), *full_columns(parsed.pattern)}
        if unbound := [variable for variable in first.head if variable not in bound]:
            raise _never_matched(unbound[0], parsed, sources[-1])
        basic.append(first)
    if paired:
        heads = paired_heads([query.head for query in basic], sources)
        basic = [ConjunctiveQuery(head, query.body) for head, query in zip(heads, basic, strict=True)]
    return basic, prefixes | {name: iri for name, iri in outside.declared.items() if name not in prefixes}


def _never_matched(variable: Term, query: ParsedQuery, source: str) -> InputError:
    if any(isinstance(part, Values) and variable in part.variables for part in walk(query.pattern)):
        hint = "use it in a triple pattern, or give it VALUES without UNDEF, outside any subquery"
        return InputError(f"{variable} is selected but may be unbound", Position(source), hint)
    return InputError(f"{variable} is selected but in no triple pattern", Position(source), "check its name")


def _variable(name: str, query: ConjunctiveQuery) -> Term:
    variable, known = "?" + str(name).lstrip("?$"), list(filter(is_variable, unknowns(query.body)))
    if variable not in known:
        raise InputError(f"the query has no variable {variable}", hint=f"it has {', '.join(known) or 'none'}")
    return variable


def _written(query: ConjunctiveQuery, prefixes: Mapping[str, str]) -> Query:
    return Query(write_select(query.head, query.body, prefixes))
