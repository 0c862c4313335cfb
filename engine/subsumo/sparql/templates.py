"""CONSTRUCT: the triples that a template makes of solutions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from subsumo.computing.context import Context
from subsumo.computing.solutions import Domain, Ids, Solutions
from subsumo.model.terms import Triple, is_blank, is_constant, is_variable, is_well_formed, substitute, unknowns
from subsumo.relational.plan import UNBOUND, Compare, Distinct, Empty, Project, Union, select, well_formed
from subsumo.sparql.output import batches
from subsumo.syntax.sparql.results import Rows

PLACES = ("s", "p", "o")


def without_blank_nodes(context: Context, solutions: Solutions, template: Sequence[Triple]) -> Solutions:
    """The set of triples from the template's patterns that have no blank node, as solutions for PLACES."""
    patterns = [each for each in template if all(is_constant(term) or term in solutions.bindings for term in each)]
    ids = context.dictionary.intern(term for pattern in patterns for term in pattern if is_constant(term))
    plan = (context.stored(solutions) if len(patterns) > 1 else solutions).plan
    branches = tuple(
        Project(
            plan,
            tuple(
                (place, ids.get(term) or solutions.ids(term).column)
                for place, term in zip(PLACES, pattern, strict=True)
            ),
        )
        for pattern in patterns
    )
    triples = select(Union(branches) if branches else Empty(PLACES), *(Compare(place, "<>", UNBOUND) for place in "so"))
    return Solutions(Distinct(well_formed(triples), PLACES), {place: Ids(place, Domain(), True) for place in PLACES})


def with_blank_nodes(context: Context, solutions: Solutions, template: Sequence[Triple]) -> Iterator[Rows]:
    """The triples from the other patterns. Each solution has its own blank nodes, so no two make the same triple."""
    patterns = [pattern for pattern in template if any(map(is_blank, pattern))]
    variables, blanks = (list(filter(kind, unknowns(patterns))) for kind in (is_variable, is_blank))
    for rows in batches(context, solutions, variables) if patterns else ():
        triples: dict[Triple, None] = {}
        for row in rows:
            bindings = {variable: term for variable, term in zip(variables, row, strict=True) if term}
            bindings.update(zip(blanks, context.blank_nodes, strict=False))
            made = (substitute(pattern, bindings) for pattern in patterns)
            triples |= dict.fromkeys(each for each in made if is_well_formed(each) and not any(map(is_variable, each)))
        if triples:
            yield list(triples)
