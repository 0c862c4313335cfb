"""Reading RDF triples as an SWLF schema."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from subsumo.containment.swlf.hierarchy import Hierarchy, class_hierarchy, property_hierarchy
from subsumo.entailment.schema_triples import RDFS_AXIOMS, owl_terms
from subsumo.logic.rule_files import read_rule_file, shipped_path
from subsumo.model.errors import InputError
from subsumo.model.graphs import by_key, reachable
from subsumo.model.swlf import SwlfSchema
from subsumo.model.terms import Term, Triple, is_iri
from subsumo.model.vocabulary import OWL, RDF, RDFS, USUAL_PREFIXES
from subsumo.syntax.prefixes import Shortener

CONSTRAINTS = "swlf.lp"

_CLASS_KINDS = (RDFS.Class, RDFS.Datatype, OWL.Class)
_PROPERTY_KINDS = (
    RDF.Property,
    *owl_terms("ObjectProperty DatatypeProperty AnnotationProperty"),
    *owl_terms("FunctionalProperty InverseFunctionalProperty SymmetricProperty TransitiveProperty"),
)
_TOP = RDFS.Resource

_Links = dict[Term, list[Term]]
_Closure = Mapping[Term, tuple[Term, ...]]


def read_schema(triples: Iterable[Triple], replacements: Iterable[Path] = ()) -> SwlfSchema:
    """Read the named classes and properties, and how they relate. Raise, naming the triples, if they break δ_Mod.

    The hierarchies are those that swlf.lp derives, or its namesake among the `replacements`. A property without a
    domain or range has that of its superproperties, or else rdfs:Resource, which then stands above every class.

    >>> read_schema([("<a:p>", RDFS.domain, "<a:C>"), ("<a:p>", RDFS.range, "<a:D>"),
    ...              ("<a:q>", RDFS.subPropertyOf, "<a:p>")]).signatures["<a:q>"]
    ('<a:C>', '<a:D>')
    """
    constraints = read_rule_file(next((p for p in replacements if p.name == CONSTRAINTS), shipped_path(CONSTRAINTS)))
    stated = _stated(triples)
    classes, properties = _vocabulary(stated)
    parents = _links(classes, stated[RDFS.subClassOf], reflexive=False)
    property_parents = _links(properties, stated[RDFS.subPropertyOf], reflexive=False)
    superproperties = _checked(property_hierarchy(property_parents, constraints), property_parents, RDFS.subPropertyOf)
    ends = {end: _links(properties, stated[end], reflexive=True) for end in (RDFS.domain, RDFS.range)}

    lacking = any(not any(own[q] for q in (p, *superproperties[p])) for own in ends.values() for p in properties)
    top = _TOP if lacking else None
    if top and parents.setdefault(_TOP, []):
        raise _broken("the top class has a superclass", [(_TOP, RDFS.subClassOf, parents[_TOP][0])])
    superclasses = _checked(class_hierarchy(dict(sorted(parents.items())), top, constraints), parents, RDFS.subClassOf)

    domains, ranges = (_ends(end, own, property_parents, superproperties, superclasses) for end, own in ends.items())
    signatures = {property_: (domains[property_], ranges[property_]) for property_ in properties}
    return SwlfSchema(superclasses, superproperties, signatures, top)


def read_names(triples: Iterable[Triple]) -> SwlfSchema:
    """Read the classes and properties, unrelated. This never fails, so RQL's names resolve under RDFS too."""
    classes, properties = _vocabulary(_stated(triples))
    superclasses = {class_: tuple(dict.fromkeys((class_, _TOP))) for class_ in (*classes, _TOP)}
    return SwlfSchema(superclasses, {p: (p,) for p in properties}, dict.fromkeys(properties, (_TOP, _TOP)), _TOP)


def _stated(triples: Iterable[Triple]) -> dict[Term, set[tuple[Term, Term]]]:
    stated: dict[Term, set[tuple[Term, Term]]] = {predicate: set() for predicate in (*RDFS_AXIOMS, RDF.type)}
    for subject, predicate, object_ in triples:
        if predicate in stated:
            stated[predicate].add((subject, object_))
    return stated


def declaring_types(subclass_pairs: Iterable[tuple[Term, Term]]) -> tuple[set[Term], set[Term]]:
    """Return the types that declare a class, and those that declare a property, each with their subclasses."""
    children = by_key((upper, lower) for lower, upper in subclass_pairs)

    def below(roots: Iterable[Term]) -> set[Term]:
        return set(reachable(roots, lambda class_: children.get(class_, ())))

    return below(_CLASS_KINDS), below(_PROPERTY_KINDS)


def _vocabulary(stated: Mapping[Term, set[tuple[Term, Term]]]) -> tuple[list[Term], list[Term]]:
    class_kinds, property_kinds = declaring_types(stated[RDFS.subClassOf])
    classes = {subject for subject, kind in stated[RDF.type] if kind in class_kinds}.union(*stated[RDFS.subClassOf])
    properties = {subject for subject, kind in stated[RDF.type] if kind in property_kinds}
    properties.update(*stated[RDFS.subPropertyOf])
    for property_, class_ in stated[RDFS.domain] | stated[RDFS.range]:
        properties.add(property_)
        classes.add(class_)
    return sorted(filter(is_iri, classes)), sorted(filter(is_iri, properties))


def _links(subjects: Iterable[Term], pairs: Iterable[tuple[Term, Term]], reflexive: bool) -> _Links:
    links: _Links = {subject: [] for subject in subjects}
    for subject, object_ in sorted(pairs):
        if subject in links and is_iri(object_) and (reflexive or subject != object_):
            links[subject].append(object_)
    return links


def _checked(hierarchy: Hierarchy, parents: _Links, predicate: Term) -> _Closure:
    """Refuse a hierarchy in which two names are one, and show the cycle that makes them so."""
    if not hierarchy.equated:
        return hierarchy.above
    noun = "classes" if predicate == RDFS.subClassOf else "properties"
    try:
        TopologicalSorter(parents).prepare()
    except CycleError as error:
        cycle = [(lower, predicate, upper) for lower, upper in pairwise(reversed(error.args[1]))]
        raise _broken(f"the {noun} form a cycle", cycle) from None
    raise _broken(f"{CONSTRAINTS} equates two {noun}", [(one, OWL.sameAs, other) for one, other in hierarchy.equated])


def _ends(
    end: Term, own: _Links, parents: _Links, superproperties: _Closure, superclasses: _Closure
) -> dict[Term, Term]:
    """Choose each property's one domain or one range, which is its own or else inherited."""
    noun = "domain" if end == RDFS.domain else "range"
    for property_, classes in own.items():
        if len(classes) > 1:
            raise _broken(f"a property has more than one {noun}", [(property_, end, class_) for class_ in classes])

    def inheritance(lower: Term, upper: Term) -> list[Triple]:
        steps: list[Triple] = []
        while lower != upper:
            # Under replaced constraints, the stated links may form a cycle, or not lead there at all.
            untried = (p for p in parents[lower] if (lower, RDFS.subPropertyOf, p) not in steps)
            parent = next((p for p in untried if upper in superproperties[p]), upper)
            steps.append((lower, RDFS.subPropertyOf, parent))
            lower = parent
        return [*steps, (upper, end, own[upper][0])]

    chosen = {}
    for property_, above in superproperties.items():
        bounds = {other: own[other][0] for other in (property_, *above) if own[other]}
        if not bounds:
            chosen[property_] = _TOP
            continue
        # If any bound is below all the others, it is the one with the most superclasses.
        source = property_ if property_ in bounds else max(bounds, key=lambda p: len(superclasses[bounds[p]]))
        chosen[property_] = bounds[source]
        for other, bound in bounds.items():
            if bound not in (bounds[source], *superclasses[bounds[source]]):
                fault = f"a subproperty's {noun} is not a subclass of its superproperty's"
                if source != property_:
                    fault = f"a property inherits more than one {noun}"
                raise _broken(fault, [*inheritance(property_, source), *inheritance(property_, other)])
    return chosen


def _broken(fault: str, triples: Iterable[Triple]) -> InputError:
    short = Shortener(USUAL_PREFIXES)
    lines = "".join(f"\n  {' '.join(map(short, triple))} ." for triple in dict.fromkeys(triples))
    return InputError(
        f"the schema is not valid in SWLF, because {fault}:{lines}", hint="use -r rdfs, which allows this"
    )
