"""Containment under SWLF, straight from the slides' constraints."""

from itertools import count, product

from subsumo.model.swlf import SORTS
from subsumo.model.terms import is_constant


def matches(atoms, facts, mapping):
    if not atoms:
        yield mapping
        return
    first = max(atoms, key=lambda atom: sum(is_constant(term) or term in mapping for term in atom[1]))
    for predicate, terms in facts:
        extended = dict(mapping)
        pairs = zip(first[1], terms, strict=False)
        if predicate == first[0] and all((t if is_constant(t) else extended.setdefault(t, v)) == v for t, v in pairs):
            yield from matches([atom for atom in atoms if atom != first], facts, extended)


def answers(union, facts):
    return {tuple(m.get(term, term) for term in query.head) for query in union for m in matches(query.atoms, facts, {})}


def _atoms(text):
    return [(name, tuple("?" + v for v in variables)) for name, *variables in map(str.split, text.split(","))]


DELTA_MOD = [
    tuple(map(_atoms, rule.split("->")))
    for rule in (
        "prop a p b, prop c p d -> equal a c, equal b d",
        "c_sub a b, c_sub b a -> equal a b",
        "p_sub p q, p_sub q p -> equal p q",
        "c_ext c x -> class c",
        "c_sub a b -> class a, class b",
        "prop a p b -> class a, class b, p_sub p p",
        "class c -> c_sub c c",
        "c_sub a b, c_sub b c -> c_sub a c",
        "p_sub p q, p_sub q r -> p_sub p r",
        "p_sub q p, prop a p b, prop c q d -> c_sub c a, c_sub d b",
        "p_ext x p y -> prop c p d",
        "p_sub p q -> prop a p b, prop c q d",
        "prop a p b, p_ext x p y -> c_sub c a, c_sub d b, c_ext c x, c_ext d y",
    )
]


def open_branches(query, schema_atoms):
    """The standard chase: one branch, or none after a clash."""
    head, facts, fresh = query.head, {*map(tuple, query.atoms), *map(tuple, schema_atoms)}, count()
    while True:
        if equation := next((terms for name, terms in sorted(facts) if name == "equal"), None):
            old, new = sorted(equation, key=is_constant)
            if is_constant(old):
                return []
            head = tuple(new if term == old else term for term in head)
            facts = {(name, tuple(new if term == old else term for term in terms)) for name, terms in facts}
            facts.discard(("equal", (new, new)))
            continue
        for body, conclusion in DELTA_MOD:
            size = len(facts)
            for match in list(matches(body, facts, {})):
                if conclusion[0][0] == "equal" or next(matches(conclusion, facts, match), None) is None:
                    added = {
                        (name, tuple(match.setdefault(t, f"_:n{next(fresh)}") for t in ts)) for name, ts in conclusion
                    }
                    facts |= {(name, terms) for name, terms in added if name != "equal" or terms[0] != terms[1]}
            if len(facts) > size:
                break
        else:
            return [(head, facts)]


def closed_branches(query, schema):
    """Every way to place the query, and the types that its statements call for, in the schema."""
    stated = set(map(tuple, schema.atoms()))
    if any(name == "equal" for name, _ in query.atoms):
        return
    guards = [("class", terms[:1]) for name, terms in query.atoms if name == "c_ext"]
    guards += [("p_sub", (terms[1], terms[1])) for name, terms in query.atoms if name == "p_ext"]
    about_schema = [atom for atom in query.atoms if "r" not in SORTS[atom[0]]]
    for match in matches([*about_schema, *guards], stated, {}):
        facts = {(name, tuple(match.get(term, term) for term in terms)) for name, terms in query.atoms}
        needs = {
            (end, class_)
            for name, terms in facts
            if name == "p_ext"
            for end, class_ in zip(terms[::2], schema.signatures[terms[1]], strict=True)
        }
        choices = [
            [("c_ext", (c, end)) for c, above in schema.superclasses.items() if upper in above] for end, upper in needs
        ]
        for types in product(*(options for options in choices if facts.isdisjoint(options))):
            yield tuple(match.get(term, term) for term in query.head), {*facts, *types, *stated}


def is_contained(narrow, broad, schema, closed):
    def matched(query, head, facts):
        fixed = {}
        agrees = all(
            (t if is_constant(t) else fixed.setdefault(t, v)) == v for t, v in zip(query.head, head, strict=True)
        )
        return agrees and next(matches(query.atoms, facts, fixed), None) is not None

    for query in narrow:
        branches = closed_branches(query, schema) if closed else open_branches(query, schema.atoms() if schema else ())
        if not all(any(matched(other, head, facts) for other in broad) for head, facts in branches):
            return False
    return True
