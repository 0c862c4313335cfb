"""Wikidata's label service. It adds a label to each solution, and drops or repeats none.

In its automatic mode it reads `?x` if the query has `?xLabel`, `?xAltLabel` or `?xDescription`, though its own pattern
names neither.
"""

from __future__ import annotations

from dataclasses import replace

from subsumo.model import algebra
from subsumo.model.algebra import BGP, Call, Extend, GraphPattern, Service, in_scope, rebuilt, walk
from subsumo.model.terms import Term, Triple, is_literal, is_variable, literal, literal_parts
from subsumo.model.vocabulary import RDFS
from subsumo.sparql.bindings import variables_in
from subsumo.syntax.sparql.triples import EMPTY, join

LABEL_SERVICE = "<http://wikiba.se/ontology#label>"
_PARAMETER = "<http://www.bigdata.com/rdf#serviceParam>"
_LANGUAGE = "<http://wikiba.se/ontology#language>"
_SUFFIXES = {
    "AltLabel": "<http://www.w3.org/2004/02/skos/core#altLabel>",
    "Label": RDFS.label,
    "Description": "<http://schema.org/description>",
}


def is_label_service(pattern: GraphPattern) -> bool:
    return isinstance(pattern, Service) and pattern.endpoint == LABEL_SERVICE


def is_label_function(call: Call) -> bool:
    return call.function.startswith(LABEL_SERVICE)


def automatic_labels(pattern: GraphPattern) -> list[Triple]:
    """The triple patterns that the automatic mode stands for in a query, or in any of its subqueries."""
    if not any(map(is_label_service, walk(pattern))):
        return []
    variables = variables_in(pattern).union(*(part.keys for part in walk(pattern) if isinstance(part, algebra.Group)))
    found = []
    for label in sorted(variables):
        suffix = next((suffix for suffix in _SUFFIXES if label.endswith(suffix)), None)
        if suffix and (subject := label.removesuffix(suffix)) in variables:
            found.append((subject, _SUFFIXES[suffix], label))
    return found


def with_labels_bound(pattern: GraphPattern) -> GraphPattern:
    """Replace the service by a BIND of each label, after the rest of WHERE.

    Where it stands within another operator it stays, with its automatic mode written out.
    """
    return _in_query(pattern, automatic_labels(pattern)) if any(map(is_label_service, walk(pattern))) else pattern


def _in_query(query: GraphPattern, automatic: list[Triple]) -> GraphPattern:
    if isinstance(query, algebra.Slice | algebra.Distinct):
        return replace(query, pattern=_in_query(query.pattern, automatic))
    where = query.pattern if isinstance(query, algebra.Project) else query
    grouped = (part.pattern for part in _spine(where) if isinstance(part, algebra.Group))
    bound = set(in_scope(next(grouped, where))).union(
        part.variable for part in _spine(where) if isinstance(part, Extend)
    )
    read = variables_in(query).union(*(part.keys for part in _spine(where) if isinstance(part, algebra.Group)))
    own = tuple(triple for triple in automatic if triple[0] in bound and triple[2] in read - bound)

    def written_out(part: GraphPattern) -> GraphPattern:
        if isinstance(part, algebra.Project):
            return _in_query(part, automatic)
        if isinstance(part, Service) and is_label_service(part):
            is_manual = any(map(is_variable, in_scope(part.pattern)))
            asking = _with_one_language_list(part.pattern)
            return replace(part, pattern=asking if is_manual else join([asking, BGP(own)]))
        return part if isinstance(part, Service) else rebuilt(part, written_out)

    where = written_out(where)
    services = [part for part in _spine(where) if isinstance(part, Service) and is_label_service(part)]
    if len(services) == 1 and isinstance(services[0].pattern, BGP):
        where = _bound(where, services[0], services[0].pattern.triples) or where
    return replace(query, pattern=where) if isinstance(query, algebra.Project) else where


def _with_one_language_list(pattern: GraphPattern) -> GraphPattern:
    """Languages are tried in order, which `"en,de"` keeps and two triple patterns do not."""
    lists = [t for t in pattern.triples if t[1] == _LANGUAGE and is_literal(t[2])] if isinstance(pattern, BGP) else []
    if not isinstance(pattern, BGP) or len(lists) < 2:
        return pattern
    languages = literal(",".join(literal_parts(triple[2]).lexical for triple in lists))
    return BGP((*(triple for triple in pattern.triples if triple not in lists), (_PARAMETER, _LANGUAGE, languages)))


def _spine(pattern: GraphPattern) -> list[GraphPattern]:
    """The operators of one query whose solutions all take part in its own."""
    if isinstance(pattern, algebra.Join):
        return [pattern, *(inner for part in pattern.parts for inner in _spine(part))]
    is_unary = isinstance(
        pattern, algebra.OrderBy | algebra.Group | algebra.Filter | Extend | algebra.LeftJoin | algebra.Minus
    )
    return [pattern, *(_spine(algebra.children(pattern)[0]) if is_unary else ())]


def _bound(where: GraphPattern, service: Service, triples: tuple[Triple, ...]) -> GraphPattern | None:
    """Bind the labels just below the first operator that reads one. None if that cannot be done."""
    settings = sorted(triple for triple in triples if triple[0] == _PARAMETER)
    asked = [triple for triple in triples if triple[0] != _PARAMETER]
    labels: set[Term] = {label for _, _, label in asked}
    if not all(map(is_variable, labels)) or len(labels) < len(asked) or any(map(is_variable, (t[1] for t in asked))):
        return None
    rest = rebuilt(algebra.Join((where,)), lambda part: _without(part, service))
    is_read = not labels.isdisjoint(variables_in(rest)) or any(
        isinstance(part, algebra.Group) for part in _spine(where)
    )
    if isinstance(where, algebra.OrderBy | algebra.Group) or (is_read and isinstance(where, algebra.Filter | Extend)):
        inner = _bound(where.pattern, service, triples)
        return inner and replace(where, pattern=inner)
    found = _without(where, service)
    if is_read or not all(subject in in_scope(found) or not is_variable(subject) for subject, _, _ in asked):
        return None
    for subject, property_, label in asked:
        found = Extend(found, label, Call(f"{LABEL_SERVICE} {property_} {settings}", (subject,)))
    return found


def _without(pattern: GraphPattern, service: Service) -> GraphPattern:
    if pattern is service:
        return EMPTY
    if isinstance(pattern, algebra.Join):
        return join(_without(part, service) for part in pattern.parts)
    return (
        rebuilt(pattern, lambda part: _without(part, service)) if any(p is service for p in walk(pattern)) else pattern
    )
