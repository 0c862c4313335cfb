"""GenOGP: one ontological graph pattern whose matches, on data without reasoning, are a query's certain answers.

The algorithm printed by Lu et al. gives wrong answers and misses right ones. This keeps its shape, the query's own
vertices and edges with conditions on them, but takes the omission conditions from tree witnesses.
"""

from collections.abc import Iterable, Iterator

from subsumo.model import pattern as ogp
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.pattern import ALWAYS, ANY, SOMETHING, Condition, OntologicalPattern, all_of, any_of
from subsumo.model.tbox import Concept, Role, TBox
from subsumo.model.terms import Term, is_constant, is_iri, unknowns
from subsumo.model.vocabulary import OWL, RDF, is_datatype
from subsumo.ql.tree_witnesses import TreeWitness, tree_witnesses


def gen_ogp(query: ConjunctiveQuery, tbox: TBox) -> OntologicalPattern:
    """Rewrite a query that has no blank nodes and names all its classes and properties.

    >>> tbox = TBox({}, (), (), {"<a:Artist>": ("<a:Painter>",)}, {})
    >>> [vertex] = gen_ogp(ConjunctiveQuery(("?x",), (("?x", RDF.type, "<a:Artist>"),)), tbox).vertices
    >>> "<a:Painter>" in repr(vertex.condition)
    True
    """
    variables = unknowns(query.body)
    witnesses = tree_witnesses(query.body, set(variables) - set(query.head), tbox)
    conditions: dict[Term, list[Condition]] = {variable: [] for variable in variables}
    edges: list[ogp.Edge] = []
    ground: list[Condition] = []
    for subject, property_, object_ in query.body:
        if property_ == RDF.type:
            conditions.get(subject, ground).append(_member(subject, object_, tbox))
        elif is_constant(subject) and is_constant(object_):
            ground.append(_related(subject, property_, object_, tbox))
        elif (condition := _related(subject, property_, object_, tbox)) == ogp.Link(property_, subject, object_):
            edges.append(ogp.Edge(subject, property_, object_))
        else:
            edges.append(ogp.Edge(subject, None, object_, condition))

    generated = [_generated(witness, tbox) for witness in witnesses]

    def vertex(name: Term) -> ogp.Vertex:
        omission = any_of(
            all_of((condition, *(ogp.Omitted(other) for other in witness.omitted if other != name)))
            for witness, condition in zip(witnesses, generated, strict=True)
            if name in witness.omitted
        )
        condition = all_of(conditions[name])
        if isinstance(condition, ogp.Label):
            return ogp.Vertex(name, condition.label, ALWAYS, omission)
        return ogp.Vertex(name, ANY, condition, omission)

    return OntologicalPattern(query.head, tuple(map(vertex, variables)), tuple(edges), all_of(ground))


def _member(node: Term, class_: Term, tbox: TBox) -> Condition:
    if class_ in tbox.universal:
        return ogp.Label(OWL.Thing, node)
    # A datatype's range holds literals, which are never the subject of a match.
    return any_of(_having(node, (class_,) if is_datatype(class_) else tbox.concepts_under(class_), tbox))


def _having(node: Term, concepts: Iterable[Concept], tbox: TBox) -> Iterator[Condition]:
    """Only names can be asked of other data, so the ontology's class expressions themselves are left out."""
    for concept in concepts:
        if isinstance(concept, Role):
            yield from _links(node, SOMETHING, [concept])
        elif is_constant(concept) and concept != OWL.Nothing:
            yield ogp.Label(concept, node)
            yield from _links(node, concept, tbox.subroles.get(RDF.type, ()))


def _links(source: Term, target: Term, roles: Iterable[Role]) -> Iterator[ogp.Link]:
    for property_, inverse in roles:
        if is_iri(property_):
            yield ogp.Link(property_, target, source) if inverse else ogp.Link(property_, source, target)


def _related(source: Term, property_: Term, target: Term, tbox: TBox) -> Condition:
    loop = [all_of((ogp.Same(source, target), ogp.Label(OWL.Thing, source)))] if property_ in tbox.reflexive else []
    return any_of((*_links(source, target, tbox.roles_under(property_)), *loop))


def _generated(witness: TreeWitness, tbox: TBox) -> Condition:
    root = min(witness.roots, key=lambda term: not is_constant(term), default=SOMETHING)
    if any(generator in tbox.universal for generator in witness.generators):
        generated: Condition = ogp.Label(OWL.Thing, root)
    else:
        concepts = (concept for generator in witness.generators for concept in _generating(generator, root, tbox))
        generated = any_of(_having(root, dict.fromkeys(concepts), tbox))
    return all_of((generated, *(ogp.Same(root, other) for other in witness.roots if other != root)))


def _generating(generator: Term, root: Term, tbox: TBox) -> Iterator[Concept]:
    """Yield the concepts under the generator. A named successor is left out, as the ordinary edges match it."""
    existential = tbox.existentials[generator]
    for concept in tbox.concepts_under(generator):
        if isinstance(concept, Role) and not existential.is_qualified and root != SOMETHING:
            above = (Role(p, inverse != concept.inverse) for p, inverse in existential.roles)
            if all(Role(concept.property, role.inverse) in tbox.roles_under(role.property) for role in above):
                continue
        yield concept
