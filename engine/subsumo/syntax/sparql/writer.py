"""Writing basic graph patterns as tidy SPARQL."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from textwrap import indent
from typing import TypeAlias

from subsumo.model.algebra import Expression
from subsumo.model.terms import Term, Triple, is_blank, substitute, unknowns
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.rdf.writer import grouped, turtle_statements
from subsumo.syntax.sparql.conditions import write_condition

Filters: TypeAlias = Callable[[Shortener], Iterable[str]]  # It writes further lines of the pattern.


def write_select(
    head: Sequence[Term],
    triples: Iterable[Triple],
    prefixes: Mapping[str, str],
    conditions: Mapping[Term, Expression] | None = None,
    filters: Filters | None = None,
) -> str:
    """A SELECT DISTINCT query, or an ASK if there is no answer variable. Blank nodes become variables.

    Each of the `conditions` tests one variable, its key.
    """
    body = list(triples)
    names = variables_for_blank_nodes(unknowns(body), head)
    return write_union(
        [names.get(term, term) for term in head], [[substitute(t, names) for t in body]], prefixes, conditions, filters
    )


def write_union(
    head: Sequence[Term],
    bodies: Sequence[Sequence[Triple]],
    prefixes: Mapping[str, str],
    conditions: Mapping[Term, Expression] | None = None,
    filters: Filters | None = None,
) -> str:
    """Write the union of several bodies as a SELECT DISTINCT query, or as an ASK if the head is empty."""
    shorten = Shortener(Prefixes(prefixes).known())
    names = variables_for_blank_nodes(unknowns(triple for body in bodies for triple in body), head)
    blocks = [write_triples([substitute(triple, names) for triple in body], shorten, head) for body in bodies]
    where = blocks[0] if len(blocks) == 1 else " UNION ".join(f"{{\n{indent(block, '  ')}}}" for block in blocks) + "\n"
    where += "".join(f"{write_condition(*each, shorten)}\n" for each in (conditions or {}).items())
    where += "".join(f"{line}\n" for line in (filters(shorten) if filters else ()))
    form = f"SELECT DISTINCT {' '.join(head)} WHERE" if head else "ASK"
    return f"{prologue(shorten.used)}{form} {{\n{indent(where, '  ')}}}\n"


def prologue(prefixes: Mapping[str, str]) -> str:
    return "".join(f"PREFIX {name}: <{namespace}>\n" for name, namespace in sorted(prefixes.items()))


def write_triples(triples: Iterable[Triple], shorten: Shortener, first: Iterable[Term] = ()) -> str:
    return turtle_statements(grouped(triples, first), shorten).replace("\n\n", "\n").lstrip()


def variables_for_blank_nodes(terms: Sequence[Term], taken: Iterable[Term] = ()) -> dict[Term, Term]:
    names = Names((*terms, *taken))
    return {term: names.fresh("?v") for term in terms if is_blank(term)}


class Names:
    """Hands out short names that are not taken: `?v`, `?v2`, `?v3`."""

    def __init__(self, taken: Iterable[Term] = ()) -> None:
        self._taken = set(taken)
        self._last: dict[Term, int] = {}

    def fresh(self, stem: Term) -> Term:
        name = stem
        while name in self._taken:
            self._last[stem] = self._last.get(stem, 1) + 1
            name = f"{stem}{self._last[stem]}"
        self._taken.add(name)
        return name
