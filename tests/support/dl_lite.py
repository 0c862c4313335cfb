"""Random DL-Lite ontologies with negative axioms, and a naive bounded chase that notices clashes."""

import random

from hypothesis import strategies as st

CLASSES, PROPERTIES, INDIVIDUALS = (":A", ":B", ":C"), (":p", ":q"), (":a", ":b")

_classes = st.sampled_from(CLASSES)
_roles = st.tuples(st.sampled_from(PROPERTIES), st.booleans())
_concepts = _classes | _roles
_positive = st.one_of(
    st.tuples(st.just("some"), _concepts, st.tuples(_roles, st.none() | _classes)),
    st.tuples(st.just("class"), _concepts, _classes),
    st.tuples(st.just("role"), _roles, _roles),
)
_negative = st.one_of(
    st.tuples(st.just("disjoint"), _concepts, _concepts),
    st.tuples(st.just("disjoint roles"), _roles, _roles),
    st.tuples(st.sampled_from(("Asymmetric", "Irreflexive")), st.sampled_from(PROPERTIES), st.none()),
)


def ontologies(negative):
    negatives = st.lists(_negative, min_size=negative, max_size=1 + negative)
    return st.builds(list.__add__, st.lists(_positive, min_size=2, max_size=5), negatives)


def facts(terms):
    ends = st.sampled_from(terms)
    return st.tuples(ends, st.just("a"), _classes) | st.tuples(ends, st.sampled_from(PROPERTIES), ends)


def text(axioms, triples=()):
    def role(r):
        return f"[ owl:inverseOf {r[0]} ]" if r[1] else r[0]

    def concept(c, filler=None):
        return c if c in CLASSES else f"[ owl:onProperty {role(c)} ; owl:someValuesFrom {filler or 'owl:Thing'} ]"

    def existential(r, filler):
        qualified = ("minQualifiedCardinality 1", "qualifiedCardinality 2")
        plain = ("minCardinality 1", "cardinality 1", "minCardinality 02", "hasValue :elsewhere")
        halves = [f"{half} ; owl:onClass {filler}" for half in qualified] if filler else plain
        ways = [concept(r, filler), *(f"[ owl:onProperty {role(r)} ; owl:{half} ]" for half in halves)]
        return rng.choice(ways)

    rng = random.Random(repr(axioms))  # The spelling must not matter, so any will do.
    spellings = {
        "some": lambda a, b: f"{concept(a)} rdfs:subClassOf {existential(*b)}",
        "class": lambda a, b: f"{concept(a)} rdfs:subClassOf {b}",
        "role": lambda a, b: f"{role(a)} rdfs:subPropertyOf {role(b)}",
        "disjoint": lambda a, b: f"{concept(a)} owl:disjointWith {concept(b)}",
        "disjoint roles": lambda a, b: f"{role(a)} owl:propertyDisjointWith {role(b)}",
    }
    lines = [spellings[k](a, b) if k in spellings else f"{a} a owl:{k}Property" for k, a, b in axioms]
    return "".join(f"{line} .\n" for line in (*lines, *map(" ".join, triples)))


class Chase:
    """An unnamed individual is a tuple: its parent, and the promises that lead down from there."""

    def __init__(self, axioms, triples, depth=6):
        self.triples = {*triples, (":someone", "a", ":Thing")}
        size = 0
        while size < (size := len(self.triples)):
            for kind, a, b in axioms:
                if kind == "class":
                    self.triples |= {(x, "a", b) for x in self._members(a)}
                elif kind == "role":
                    self.triples |= {self._edge(b, x, y) for x, y in self._pairs(a)}
                elif kind == "some":
                    for x in self._members(a):
                        if len(y := (*x, b) if isinstance(x, tuple) else (x, b)) <= depth:
                            self.triples |= {self._edge(b[0], x, y), (y, "a", b[1] or ":Thing")}
        tests = {
            "disjoint": lambda a, b: self._members(a) & self._members(b),
            "disjoint roles": lambda a, b: self._pairs(a) & self._pairs(b),
            "Asymmetric": lambda a, _: self._pairs((a, False)) & self._pairs((a, True)),
            "Irreflexive": lambda a, _: any(x == y for x, y in self._pairs((a, False))),
        }
        self.clashes = any(tests[kind](a, b) for kind, a, b in axioms if kind in tests)

    def _edge(self, role, x, y):
        return (y, role[0], x) if role[1] else (x, role[0], y)

    def _pairs(self, role):
        return {(o, s) if role[1] else (s, o) for s, p, o in self.triples if p == role[0]}

    def _members(self, concept):
        if concept in CLASSES:
            return {s for s, p, o in self.triples if (p, o) == ("a", concept)}
        return {x for x, _ in self._pairs(concept)}

    def matches(self, body, bound):
        if not body:
            return True
        first = max(body, key=lambda pattern: sum(term in bound for term in pattern))
        rest = [pattern for pattern in body if pattern != first]
        for triple in self.triples:
            new = dict(bound)
            fits = all((new.setdefault(t, v) if t[0] == "?" else t) == v for t, v in zip(first, triple, strict=True))
            if fits and self.matches(rest, new):
                return True
        return False
