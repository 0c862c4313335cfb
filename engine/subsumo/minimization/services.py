"""What other endpoints, and Wikidata's engine, read of a query beyond its algebra."""

from collections.abc import Sequence

from subsumo.containment.full_sparql.labels import automatic_labels, is_label_service
from subsumo.model.algebra import BGP, GraphPattern, ParsedQuery, Project, Service, walk
from subsumo.model.terms import Term, is_variable, unknowns
from subsumo.sparql.bindings import variables_in
from subsumo.syntax.sparql.spans import Sentence

_HINT = "<http://www.bigdata.com/queryHints#"


def read_by_services(query: ParsedQuery) -> frozenset[Term]:
    """The variables that a SERVICE names, and those whose labels the label service looks up."""
    named = (variables_in(part) for part in walk(query.pattern) if isinstance(part, Service))
    labels = automatic_labels(Project(query.pattern, tuple(filter(is_variable, unknowns(query.template)))))
    return frozenset(unknowns(labels)).union(*named)


def takes_input(pattern: GraphPattern) -> bool:
    """Whether it has a SERVICE that may be sent what the patterns before it bind. The label service runs last."""
    return any(isinstance(part, Service) and not is_label_service(part) for part in walk(pattern))


def hinted(members: Sequence[GraphPattern]) -> set[int]:
    """The ids of Blazegraph's query hints, which only look like triple patterns, and of what `hint:Prior` refers to."""
    found: set[int] = set()
    for place, member in enumerate(members):
        leaves = (part for part in walk(member) if isinstance(part, BGP)) if isinstance(member, Sentence) else ()
        subjects = {subject for leaf in leaves for subject, _, _ in leaf.triples if subject.startswith(_HINT)}
        if subjects:
            found.add(id(member))
        if place and f"{_HINT}Prior>" in subjects:
            found.add(id(members[place - 1]))
    return found
