"""Between triple patterns and SWLF atoms."""

from collections.abc import Iterator
from itertools import count

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError
from subsumo.model.swlf import C_EXT, C_SUB, EQUAL, P_EXT, P_SUB, PROP, Disjunct, QueryAtom
from subsumo.model.terms import Term, Triple, is_iri, is_variable, split_iri, unknowns
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.syntax.rql.names import NOUNS
from subsumo.syntax.rql.recognition import ClassPattern, End, Part, PropertyPattern, Recognition
from subsumo.syntax.rql.spelling import variable_sorts


def to_swlf(query: ConjunctiveQuery) -> Disjunct:
    """`?x a C` is RQL's `C{x}`, and `?x p ?y` is `{x}p{y}`. The RDFS properties ask about the schema.

    >>> to_swlf(ConjunctiveQuery(("?x",), (("?x", RDF.type, "?c"),))).atoms
    (QueryAtom(predicate='c_sub', terms=('_:1', '?c')), QueryAtom(predicate='c_ext', terms=('_:1', '?x')))
    """
    taken = {*query.head, *unknowns(query.body)}
    fresh = (name for number in count(1) if (name := f"_:{number}") not in taken)
    atoms = (atom for triple in dict.fromkeys(query.body) for atom in _atoms(triple, fresh))
    disjunct = Disjunct(query.head, tuple(atoms))
    for variable, sorts in variable_sorts(disjunct).items():
        if len(sorts) > 1:
            name = variable if is_variable(variable) else "a blank node"
            message = f"{name} stands for both a {NOUNS[sorts[0]]} and a {NOUNS[sorts[1]]}, which SWLF keeps apart"
            raise InputError(message, hint="use -r rdfs, which allows this")
    return disjunct


def _atoms(triple: Triple, fresh: Iterator[Term]) -> list[QueryAtom]:
    subject, predicate, object_ = triple
    if predicate in (RDFS.subClassOf, RDFS.subPropertyOf):
        return [QueryAtom(C_SUB if predicate == RDFS.subClassOf else P_SUB, (subject, object_))]
    hidden = next(fresh)
    if predicate == RDFS.domain:
        return [QueryAtom(PROP, (object_, subject, hidden))]
    if predicate == RDFS.range:
        return [QueryAtom(PROP, (hidden, subject, object_))]
    if predicate == RDF.type:
        return [QueryAtom(C_SUB, (hidden, object_)), QueryAtom(C_EXT, (hidden, subject))]
    return [QueryAtom(P_SUB, (hidden, predicate)), QueryAtom(P_EXT, (subject, hidden, object_))]


def to_triples(disjunct: Disjunct) -> ConjunctiveQuery:
    """Translate to triple patterns. Raise, naming the pattern, if it needs more than extended matching.

    In `{X;C}p{Y}` SWLF also asks that C lie under p's one domain. RDFS has no such thing, so that is left out.

    >>> to_triples(Disjunct(("?X",), (QueryAtom(P_SUB, ("_:q", "<a:p>")), QueryAtom(P_EXT, ("?X", "_:q", "?Y"))))).body
    (('?X', '<a:p>', '?Y'),)
    """
    recognition = Recognition(disjunct)
    triples = (triple for part in recognition.parts for triple in _triples(part, recognition))
    return ConjunctiveQuery(disjunct.head, tuple(dict.fromkeys(triples)))


def _triples(part: Part, recognition: Recognition) -> Iterator[Triple]:
    match part:
        case ClassPattern(class_, end, proper):
            if proper or end == End():
                raise _beyond_rdfs("^" * proper + _shown(class_) + _braces(end), proper)
            if end.proper:
                raise _beyond_rdfs(_shown(class_) + _braces(end), proper=True)
            if end.resource:
                yield end.resource, RDF.type, end.class_ or class_
            if end.class_ and not (end.resource and end.class_ == class_):
                yield end.class_, RDFS.subClassOf, class_
        case PropertyPattern(left, property_, right, proper):
            any_proper = proper or left.proper or right.proper
            if any_proper or not (left.resource and right.resource):
                raise _beyond_rdfs(_braces(left) + "^" * proper + _shown(property_) + _braces(right), any_proper)
            yield left.resource, property_, right.resource
            yield from ((end.resource, RDF.type, end.class_) for end in (left, right) if end.resource and end.class_)
        case QueryAtom(predicate, (first, second)):
            if predicate == EQUAL:
                message = f"the query can have no answer, since it equates {first} and {second}"
                raise InputError(message, hint="remove one of the equalities")
            yield first, RDFS.subPropertyOf, second
        case QueryAtom(_, (domain, property_, range_)):
            for end_property, bound in ((RDFS.domain, domain), (RDFS.range, range_)):
                if not recognition.is_private(bound, 1):
                    yield property_, end_property, bound


def _beyond_rdfs(pattern: str, proper: bool) -> InputError:
    reason = "^ asks for a proper extent" if proper else "it ranges over SWLF's schema"
    return InputError(f"the pattern {pattern} has no meaning in RDFS: {reason}", hint="use -r swlf-closed")


def _shown(term: Term | None) -> str:
    if term is None or is_variable(term):
        return (term or "")[1:]
    return split_iri(term)[1] if is_iri(term) else term if term[0] == '"' else ""


def _braces(end: End) -> str:
    inside = ";".join(filter(None, (_shown(end.resource), "^" * end.proper + _shown(end.class_))))
    return f"{{{inside}}}" if inside else ""
