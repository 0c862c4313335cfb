"""Random patterns, and a matcher that follows the definition and tries every mapping."""

import operator
from itertools import product

from subsumo.model.pattern import (
    ALWAYS,
    ANY,
    NEVER,
    SOMETHING,
    And,
    Attribute,
    Edge,
    Label,
    Link,
    Omitted,
    OntologicalPattern,
    Or,
    Same,
    ValueComparison,
    Vertex,
    all_of,
    any_of,
)
from subsumo.model.terms import is_literal, is_variable, literal, plain_text
from subsumo.model.vocabulary import OWL, RDF, XSD
from tests.support import ex

NODES, CLASSES, PROPERTIES, ATTRIBUTES = ([ex(name) for name in names] for names in ("abcd", "AB", "pq", "mn"))
NUMBERS = [literal(text, XSD.integer) for text in ("1", "2", "02")]
OPERATORS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def naive_answers(pattern, triples):
    nodes = {term for s, _, o in triples for term in (s, o)}
    individuals = {s for s, _, _ in triples} | {o for _, p, o in triples if p != RDF.type and not is_literal(o)}
    links = set(triples) | {(s, ANY, o) for s, p, o in triples if p != RDF.type and not is_literal(o)}

    def images(node, h):
        return nodes if node == SOMETHING else {h.get(node, node)} - {None}

    def values(side, h):
        if not isinstance(side, Attribute):
            return [int(plain_text(side))]
        owners = images(side.node, h)
        return [int(plain_text(o)) for s, p, o in triples if p == side.property and s in owners and is_literal(o)]

    def holds(condition, h):
        match condition:
            case And(parts):
                return all(holds(part, h) for part in parts)
            case Or(parts):
                return any(holds(part, h) for part in parts)
            case Label(label, node):
                return any(
                    n in individuals if label == OWL.Thing else (n, RDF.type, label) in links for n in images(node, h)
                )
            case Link(label, source, target):
                return any((s, label, o) in links for s in images(source, h) for o in images(target, h))
            case ValueComparison(left, symbol, right):
                return any(OPERATORS[symbol](a, b) for a in values(left, h) for b in values(right, h))
            case Same(one, other):
                return bool(images(one, h) & images(other, h))
            case Omitted(vertex):
                return h[vertex] is None

    def vertex_holds(vertex, h):
        if h[vertex.name] is None:
            return holds(vertex.omission, h)
        return (vertex.label == ANY or holds(Label(vertex.label, vertex.name), h)) and holds(vertex.condition, h)

    def edge_holds(edge, h):
        if None in (h.get(edge.source, edge.source), h.get(edge.target, edge.target)):
            return True
        return (not edge.label or holds(Link(edge.label, edge.source, edge.target), h)) and holds(edge.condition, h)

    names = [vertex.name for vertex in pattern.vertices]
    return {
        tuple(h.get(name) for name in pattern.answer)
        for mapping in product([*nodes, None], repeat=len(names))
        for h in [dict(zip(names, mapping, strict=True))]
        if all(vertex_holds(v, h) for v in pattern.vertices) and all(edge_holds(e, h) for e in pattern.edges)
        if holds(pattern.condition, h)
    }


def random_graph(random):
    triples = [
        *product(NODES, PROPERTIES, NODES),
        *product(NODES, [RDF.type], CLASSES),
        *product(NODES, ATTRIBUTES, NUMBERS),
    ]
    return [triple for triple in triples if random.random() < 0.35]


def random_condition(random, vertices, omissible=(), depth=2):
    def node():
        return random.choice(
            vertices if vertices and random.random() < 0.8 else [SOMETHING, SOMETHING, *NODES[:2], ex("absent")]
        )

    def attribute():
        return Attribute(node(), random.choice(ATTRIBUTES))

    match random.choice(
        ["or", "or", "or", "and", "and"] * (depth > 0) + ["label", "link"] * 2 + ["same", "compare", "omitted"]
    ):
        case "or" | "and" as kind:
            parts = [random_condition(random, vertices, omissible, depth - 1) for _ in range(random.randint(2, 3))]
            return any_of(parts) if kind == "or" else all_of(parts[:2])
        case "link":
            return Link(random.choice([*PROPERTIES, ANY, ATTRIBUTES[0]]), node(), node())
        case "same":
            return Same(*(random.choice(NODES) if end == SOMETHING else end for end in (node(), node())))
        case "compare":
            return ValueComparison(
                attribute(), random.choice(list(OPERATORS)), random.choice([attribute(), *NUMBERS[:2]])
            )
        case "omitted" if omissible:
            return Omitted(random.choice(omissible))
    return Label(random.choice([*CLASSES, *CLASSES, OWL.Thing]), node())


def random_pattern(random, local):
    """If `local`, matching conditions are local, and omission conditions are those of groups, or nearly so."""
    names = [f"?{name}" for name in "wxyz"[: random.choice([1, 2, 3, 3, 3, 4])]]

    def condition(own, chance, otherwise=ALWAYS):
        if random.random() > chance:
            return otherwise
        return random_condition(random, own) if local else random_condition(random, [*own, *names], names)

    edges = []
    for _ in range(random.randint(len(names) - 1, len(names))):
        source, target = (
            random.sample(names, 2) if names[1:] and random.random() < 0.8 else random.choices([*names, NODES[0]], k=2)
        )
        label = random.choice([*PROPERTIES, *PROPERTIES, ANY, None])
        edges.append(
            Edge(source, label, target, condition(list(filter(is_variable, (source, target))), 0.3 if label else 1))
        )
    omissions = {name: [NEVER if local else condition([], 0.5, NEVER)] for name in names}
    for _ in range(random.randint(0, 3) * local):
        group = random.sample(names, random.randint(1, min(2, len(names))))
        ends = [end for e in edges if e.source in group or e.target in group for end in (e.source, e.target)]
        roots = [name for name in names if name in ends and name not in group]
        reason = [condition(roots[:1], 0.9), *(Same(roots[0], other) for other in roots[1:] if random.random() < 0.9)]
        for name in group[random.random() < 0.1 :]:
            omissions[name].append(all_of((*reason, *(Omitted(other) for other in group if other != name))))
    vertices = (Vertex(n, random.choice([ANY] * 5 + CLASSES), condition([n], 0.4), any_of(omissions[n])) for n in names)
    answer = random.sample(names, random.choice([*range(len(names) + 1), len(names)]))
    return OntologicalPattern(tuple(answer), tuple(vertices), tuple(edges), condition([], 0.15))
