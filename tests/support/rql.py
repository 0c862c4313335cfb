"""The schema of the slides on RQL containment, random queries and data over it, and a naive evaluator."""

from hypothesis import strategies as st

from subsumo.containment.swlf.schema import read_schema
from subsumo.model.swlf import C_EXT, EQUAL, P_EXT, QueryAtom
from subsumo.model.terms import is_constant
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.syntax.rql.parser import parse_rql
from tests.support import EX, ex

_SUBCLASSES = ["Painter Artist", "Sculptor Artist", "Cubist Painter", "Painting Artifact", "Sculpture Artifact"]
_SIGNATURES = {
    "creates": ("Artist", "Artifact"),
    "paints": ("Painter", "Painting"),
    "sculpts": ("Sculptor", "Sculpture"),
    "exhibited": ("Artifact", "Museum"),
}
CLASSES = ["Artist", "Painter", "Sculptor", "Cubist", "Artifact", "Painting", "Sculpture", "Museum"]
PROPERTIES = list(_SIGNATURES)
RESOURCES = ["r1", "r2", "r3"]

SCHEMA_TRIPLES = [
    *((ex(lower), RDFS.subClassOf, ex(upper)) for lower, upper in map(str.split, _SUBCLASSES)),
    *((ex(lower), RDFS.subPropertyOf, ex("creates")) for lower in ("paints", "sculpts")),
    *((ex(name), RDFS.domain, ex(domain)) for name, (domain, _) in _SIGNATURES.items()),
    *((ex(name), RDFS.range, ex(range_)) for name, (_, range_) in _SIGNATURES.items()),
]
SCHEMA = read_schema(SCHEMA_TRIPLES)


def rql(text, schema=SCHEMA):
    return parse_rql(text, "<query>", schema, {"": str(EX)}.get)


@st.composite
def _selects(draw, arity, core, max_patterns):
    used = []

    def one_of(*choices):
        choice = draw(st.sampled_from(choices))
        if choice and choice[0] in "XYZ$@" and choice not in used:
            used.append(choice)
        return choice

    def caret():
        return "" if core else one_of("", "", "^")

    def class_():
        return one_of(*CLASSES, *(() if core else ("$C", "$D") * 3))

    def resource():
        return one_of(*"XXXYYYZ", f"&{EX}r1")

    def end():
        shapes = ("resource", "resource", "resource", "both", "absent", "class")
        match one_of(*shapes[: 4 if core else None]):
            case "resource":
                return f"{{{resource()}}}"
            case "both":
                return f"{{{resource()};{caret()}{class_()}}}"
            case "class":
                return f"{{{class_()}}}"
        return ""

    def pattern():
        match one_of("instance", "class", "property", "property"):
            case "instance":
                return f"{caret()}{class_()}{{{resource()}}}"
            case "class":
                return class_() + end()
        return end() + caret() + one_of(*PROPERTIES, *(() if core else ("@P", "@P", "@Q"))) + end()

    patterns = [pattern() for _ in range(draw(st.integers(1, max_patterns)))]
    if not any(variable in used for variable in "XYZ"):
        patterns.append(f"{class_()}{{{one_of('X')}}}")
    resources = [variable for variable in used if variable in "XYZ"]
    conditions = []
    for variable in draw(st.lists(st.sampled_from(used), max_size=1)):
        constants = {"$": CLASSES, "@": PROPERTIES}.get(variable[0], [f"&{EX}r2"])
        peers = resources if variable in resources else [other for other in used if other[0] == variable[0]]
        conditions.append(f"{variable} = {one_of(*peers, *constants)}")
    head = [one_of(*resources), *(one_of(*used) for _ in range(arity - 1))]
    return f"SELECT {', '.join(head)} FROM {', '.join(patterns)}" + "".join(f" WHERE {c}" for c in conditions)


@st.composite
def rql_queries(draw, arity=None, core=False, max_patterns=3, max_selects=2):
    """RQL text over SCHEMA. The first column is a resource. With `core`, the query is in RQL_CORE."""
    selects = _selects(arity or draw(st.integers(1, 2)), core, max_patterns)
    return " UNION ".join(draw(st.lists(selects, min_size=1, max_size=max_selects)))


def data_triples(min_size=0, max_size=10):
    """Data over SCHEMA. It may lack types that domains and ranges call for."""
    resources, classes, properties = (st.sampled_from(list(map(ex, x))) for x in (RESOURCES, CLASSES, PROPERTIES))
    triples = st.tuples(resources, st.just(RDF.type), classes) | st.tuples(resources, properties, resources)
    return st.lists(triples, min_size=min_size, max_size=max_size, unique=True)


def model_of(triples, schema=SCHEMA):
    """The atoms that hold of the data: the schema's, the stated extents, and the types that are missing."""
    types = {(o, s) for s, p, o in triples if p == RDF.type and o in schema.superclasses}
    edges = {triple for triple in triples if triple[1] in schema.signatures}
    missing = {
        (bound, resource)
        for s, p, o in edges
        for bound, resource in zip(schema.signatures[p], (s, o), strict=True)
        if not any(member == resource and bound in schema.superclasses[class_] for class_, member in types)
    }
    return {
        *schema.atoms(),
        *(QueryAtom(C_EXT, pair) for pair in types | missing),
        *(QueryAtom(P_EXT, e) for e in edges),
    }


def evaluate(disjuncts, atoms):
    """The answer set, by trying every fact for one atom after another."""
    answers = set()
    for disjunct in disjuncts:
        bindings = [{}]
        for index, atom in enumerate(disjunct.atoms):
            facts = [fact.terms for fact in atoms if fact.predicate == atom.predicate != EQUAL]
            needed = set(disjunct.head).union(*(later.terms for later in disjunct.atoms[index + 1 :]))
            extended = (_extended(binding, atom.terms, fact) for binding in bindings for fact in facts)
            kept = {frozenset((v, t) for v, t in b.items() if v in needed) for b in extended if b is not None}
            bindings = list(map(dict, kept))
        answers.update(tuple(t if is_constant(t) else b.get(t) for t in disjunct.head) for b in bindings)
    return answers


def _extended(binding, terms, values):
    binding = dict(binding)
    fits = all((t if is_constant(t) else binding.setdefault(t, v)) == v for t, v in zip(terms, values, strict=True))
    return binding if fits else None
