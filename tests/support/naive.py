"""References written straight from the definitions, with no thought for speed."""

from subsumo.model.terms import is_constant, is_well_formed
from subsumo.model.vocabulary import RDF, RDFS

TYPE, SC, SP, DOMAIN, RANGE = RDF.type, RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range

RDFS_RULES = [
    ([("?p", DOMAIN, "?c"), ("?s", "?p", "?o")], ("?s", TYPE, "?c")),
    ([("?p", RANGE, "?c"), ("?s", "?p", "?o")], ("?o", TYPE, "?c")),
    ([("?p", SP, "?q"), ("?q", SP, "?r")], ("?p", SP, "?r")),
    ([("?p", SP, "?q"), ("?s", "?p", "?o")], ("?s", "?q", "?o")),
    ([("?c", SC, "?d"), ("?s", TYPE, "?c")], ("?s", TYPE, "?d")),
    ([("?c", SC, "?d"), ("?d", SC, "?e")], ("?c", SC, "?e")),
    ([("?p", DOMAIN, "?c"), ("?c", SC, "?d")], ("?p", DOMAIN, "?d")),
    ([("?p", RANGE, "?c"), ("?c", SC, "?d")], ("?p", RANGE, "?d")),
    ([("?p", SP, "?q"), ("?q", DOMAIN, "?c")], ("?p", DOMAIN, "?c")),
    ([("?p", SP, "?q"), ("?q", RANGE, "?c")], ("?p", RANGE, "?c")),
]


def matches(patterns, triples, mapping=None):
    """Every map of the patterns' variables and blank nodes that sends them into the triples."""
    mapping = mapping or {}
    if not patterns:
        yield mapping
        return
    # The most constrained pattern first: the only concession to speed.
    first = max(patterns, key=lambda pattern: sum(is_constant(term) or term in mapping for term in pattern))
    rest = [pattern for pattern in patterns if pattern != first]
    for triple in triples:
        extended = dict(mapping)
        if all((t if is_constant(t) else extended.setdefault(t, v)) == v for t, v in zip(first, triple, strict=True)):
            yield from matches(rest, triples, extended)


def maps_into(patterns, triples, mapping=None):
    return next(matches(list(patterns), triples, mapping), None) is not None


def closure(triples, rules=RDFS_RULES):
    """With the triples that only derivations may hold."""
    known = set(triples)
    while new := {tuple(m.get(t, t) for t in head) for body, head in rules for m in matches(body, known)} - known:
        known |= new
    return known


def saturation(triples, rules=RDFS_RULES):
    return set(filter(is_well_formed, closure(triples, rules)))
