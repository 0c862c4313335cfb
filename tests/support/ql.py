"""Random OWL 2 QL ontologies, data and queries, and their certain answers by a chase that follows the DL semantics.

A role is (property, is_inverse). A concept is a class, Some(role, filler) or Both(one, other).
"""

import random
from functools import cache
from itertools import count, product
from typing import NamedTuple

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import is_constant, is_literal, is_variable, literal, unknowns
from subsumo.model.vocabulary import OWL, RDF, RDFS, XSD
from tests.support import ex

CLASSES, PROPERTIES, ATTRIBUTES, NAMES = ([ex(name) for name in names] for names in ("ABCDE", "pqrs", "mn", "abcd"))
VALUES = ['"one"', '"it\'s"']


class Some(NamedTuple):
    role: tuple
    filler: object = OWL.Thing


class Both(NamedTuple):
    one: object
    other: object


def inverse(role):
    return role[0], not role[1]


class RandomOntology:
    """`inclusions`, `subroles` and `reflexive` say what `triples` spell in RDF."""

    def __init__(self, rng):
        self.inclusions, self.subroles, self.reflexive, self.triples = [], [], [], []
        self._rng, self._numbers = rng, count()
        self.triples += [(attribute, RDF.type, OWL.DatatypeProperty) for attribute in ATTRIBUTES]
        kinds = [self._subclass] * 2 + [self._existential] * 5 + [self._subrole, self._end] * 2
        kinds += [self._equivalence, self._inverses, self._characteristic, self._attribute, self._half, self._half]
        for _ in range(rng.randint(4, 9)):
            rng.choice(kinds)()

    def _role(self):
        return self._rng.choice(PROPERTIES), self._rng.random() < 0.3

    def _left(self):
        draw = self._rng.random()
        if draw < 0.08:
            return OWL.Thing if draw < 0.02 else Some((self._rng.choice(ATTRIBUTES), False))
        return Some(self._role()) if draw < 0.3 else self._rng.choice(CLASSES)

    def _right(self, depth=2):
        draw = self._rng.random() if depth else 1
        if draw < 0.15:
            return Both(self._right(depth - 1), self._right(depth - 1))
        return self._some(depth) if draw < 0.35 else self._rng.choice(CLASSES)

    def _some(self, depth=2):
        if self._rng.random() < 0.12:
            return Some((self._rng.choice(ATTRIBUTES), False), self._rng.choice([OWL.Thing, XSD.string]))
        return Some(self._role(), self._right(depth - 1) if self._rng.random() < 0.6 else OWL.Thing)

    def _node(self, *statements):
        node = f"_:n{next(self._numbers)}"
        self.triples += [(node, *statement) for statement in statements]
        return node

    def _property(self, role):
        return self._node((OWL.inverseOf, role[0])) if role[1] else role[0]

    def _class(self, concept):
        if isinstance(concept, Some):
            is_open = concept.role[0] in ATTRIBUTES and concept.filler == OWL.Thing
            filler = RDFS.Literal if is_open else self._class(concept.filler)
            said = [(OWL.someValuesFrom, filler)]
            if self._rng.random() < 0.3:
                said = self._cardinality("min", 1, concept.role, filler)
            return self._node((OWL.onProperty, self._property(concept.role)), *said)
        if isinstance(concept, Both):
            rest = self._node((RDF.first, self._class(concept.other)), (RDF.rest, RDF.nil))
            return self._node((OWL.intersectionOf, self._node((RDF.first, self._class(concept.one)), (RDF.rest, rest))))
        return concept

    def _cardinality(self, kind, number, role, filler):
        digits, datatype = self._rng.choice([("", XSD.nonNegativeInteger), ("", XSD.integer), ("0", XSD.int)])
        bound = literal(f"{digits}{number}", datatype)
        if filler in (OWL.Thing, RDFS.Literal) and self._rng.random() < 0.7:
            return [(OWL.minCardinality if kind == "min" else OWL.cardinality, bound)]
        on = OWL.onDataRange if role[0] in ATTRIBUTES else OWL.onClass
        return [(OWL.minQualifiedCardinality if kind == "min" else OWL.qualifiedCardinality, bound), (on, filler)]

    def _half(self):
        """A restriction that implies an existential but does not follow from it, or with the number 0 says nothing."""
        class_, some = self._rng.choice(CLASSES), self._some(1)
        is_attribute = some.role[0] in ATTRIBUTES
        kind, number = self._rng.choice([("min", 0), ("min", 2), ("exact", 0), ("exact", 1), ("exact", 3), ("has", 1)])
        if kind == "has":
            some, said = Some(some.role), [(OWL.hasValue, VALUES[0] if is_attribute else ex("elsewhere"))]
        else:
            filler = RDFS.Literal if is_attribute and some.filler == OWL.Thing else some.filler
            said = self._cardinality(kind, number, some.role, filler)
        self.inclusions += [(class_, some)] * bool(number)
        restriction = self._node((OWL.onProperty, self._property(some.role)), *said)
        self.triples.append((class_, self._rng.choice([RDFS.subClassOf, OWL.equivalentClass]), restriction))

    def _include(self, lower, upper, spelling=RDFS.subClassOf):
        self.inclusions.append((lower, upper))
        self.triples.append((self._class(lower), spelling, self._class(upper)))

    def _subclass(self):
        self._include(self._left(), self._right())

    def _existential(self):
        self._include(self._left(), self._some())

    def _equivalence(self):
        one, other = self._rng.choice(CLASSES), self._left()
        self._include(one, other, OWL.equivalentClass)
        self.inclusions.append((other, one))

    def _end(self):
        role, concept, is_range = self._role(), self._right(1), self._rng.random() < 0.5
        self.inclusions.append((Some(inverse(role) if is_range else role), concept))
        self.triples.append((self._property(role), RDFS.range if is_range else RDFS.domain, self._class(concept)))

    def _subrole(self):
        lower, upper, both = self._role(), self._role(), self._rng.random() < 0.2
        self.subroles += [(lower, upper), (upper, lower)][: 1 + both]
        spelling = OWL.equivalentProperty if both else RDFS.subPropertyOf
        self.triples.append((self._property(lower), spelling, self._property(upper)))

    def _inverses(self):
        one, other = self._rng.sample(PROPERTIES, 2)
        self.subroles += [((one, False), (other, True)), ((other, True), (one, False))]
        self.triples.append((one, OWL.inverseOf, other))

    def _characteristic(self):
        property_, is_reflexive = self._rng.choice(PROPERTIES), self._rng.random() < 0.5
        if is_reflexive:
            self.reflexive.append((property_, False))
        else:
            self.subroles.append(((property_, False), (property_, True)))
        self.triples.append((property_, RDF.type, OWL.ReflexiveProperty if is_reflexive else OWL.SymmetricProperty))

    def _attribute(self):
        (lower, upper), class_ = self._rng.sample(ATTRIBUTES, 2), self._rng.choice(CLASSES)
        self.subroles.append(((lower, False), (upper, False)))
        self.inclusions.append((Some((upper, False)), class_))
        self.triples += [(lower, RDFS.subPropertyOf, upper), (upper, RDFS.domain, class_)]


def random_data(rng):
    kinds = [([RDF.type], CLASSES)] * 4 + [(PROPERTIES, NAMES)] * 3 + [(ATTRIBUTES, VALUES)]
    return sorted({(rng.choice(NAMES), *map(rng.choice, rng.choice(kinds))) for _ in range(rng.randint(2, 8))})


class Chase:
    """The canonical model, unfolded only as deep as a query walks. An unnamed node is (its parent, its reason)."""

    def __init__(self, ontology, data):
        self._ontology, self._data = ontology, data
        self._above, self.concepts, self.edges = cache(self._above), cache(self.concepts), cache(self.edges)
        self._loops = {end for role in ontology.reflexive for r in self._above(role) for end in (r, inverse(r))}
        self.named = sorted({term for s, p, o in data for term in ((s,) if p == RDF.type else (s, o))})
        # Nodes with one reason have the same tree below them, so one of each will do as the top of a match.
        self.tops, reasons = list(self.named), set()
        for node in self.tops:
            for _, child in self.edges(node):
                if isinstance(child, tuple) and child[1] not in reasons:
                    reasons.add(child[1])
                    self.tops.append(child)

    def _above(self, role):
        found = [role]
        for known in found:
            for lower, upper in self._ontology.subroles:
                found += {b for a, b in ((lower, upper), (inverse(lower), inverse(upper))) if a == known} - {*found}
        return found

    def _is_value(self, node):
        return node[1].role[0] in ATTRIBUTES if isinstance(node, tuple) else is_literal(node)

    def _given(self, node):
        if isinstance(node, tuple):
            return [(inverse(node[1].role), node[0])]
        links = [(s, p, o) for s, p, o in self._data if p != RDF.type]
        return [((p, False), o) for s, p, o in links if s == node] + [((p, True), s) for s, p, o in links if o == node]

    def concepts(self, node):
        if self._is_value(node):
            return []
        pending = [OWL.Thing, *map(Some, self._loops), *(Some(role) for role, _ in self._given(node))]
        if isinstance(node, tuple):
            pending.append(node[1].filler)
        pending += (o for s, p, o in self._data if (s, p) == (node, RDF.type))
        found = set()
        while pending:
            if (concept := pending.pop()) not in found:
                found.add(concept)
                pending += (upper for lower, upper in self._ontology.inclusions if lower == concept)
                if isinstance(concept, Some):
                    pending += map(Some, self._above(concept.role))
                elif isinstance(concept, Both):
                    pending += concept
        return sorted(found, key=repr)

    def edges(self, node):
        promised = [(some.role, (node, some)) for some in self.concepts(node) if isinstance(some, Some)]
        found = [(upper, other) for role, other in self._given(node) + promised for upper in self._above(role)]
        return found + [(role, node) for role in sorted(self._loops) if not self._is_value(node)]

    def answers(self, query):
        """A variable in the place of a class or property must be selected, and ranges over the ontology's names."""
        ranges = {p: PROPERTIES + ATTRIBUTES for _, p, _ in query.body if is_variable(p)}
        ranges |= {o: CLASSES for _, p, o in query.body if p == RDF.type and is_variable(o)}
        constants = {term: term for atom in query.body for term in atom if is_constant(term)}
        found = set()
        for values in product(*(ranges.get(variable, self.named) for variable in query.head)):
            if self._holds(query.body, constants | dict(zip(query.head, values, strict=True))):
                found.add(values)
        return found

    def _holds(self, atoms, h):
        return all(self._part_holds(part, h) for part in _connected(atoms, h))

    def _part_holds(self, atoms, h):
        for atom in atoms:
            s, p, o = atom
            if s in h and p == RDF.type:
                return h[o] in self.concepts(h[s]) and self._holds([a for a in atoms if a != atom], h)
            if p != RDF.type and (s in h or o in h):
                start, end, role = (s, o, (h[p], False)) if s in h else (o, s, (h[p], True))
                images = (node for r, node in self.edges(h[start]) if r == role and h.get(end, node) == node)
                return any(self._holds([a for a in atoms if a != atom], h | {end: node}) for node in images)
        return any(self._holds(atoms, h | {v: top}) for v in unknowns(atoms) if v not in h for top in self.tops)

    def query(self, rng, open_=False):
        """A walk in the model, at times bent so that it may fail. With `open_`, a class or property is asked."""
        terms, body, size = [], [], rng.randint(1, 5)

        def term(node, reuse):
            known = [name for name, image in terms if image == node]
            if known and rng.random() < reuse:
                return rng.choice(known)
            terms.append((node if isinstance(node, str) and rng.random() < 0.12 else f"?x{len(terms)}", node))
            return terms[-1][0]

        while len(body) < size:
            if not terms or rng.random() < 0.08:
                starts = [n for n in rng.choice([self.named, self.named, self.tops]) if not self._is_value(n)]
                term(max(rng.choices(starts, k=3), key=lambda n: len(self.concepts(n))), 0)
            name, node = terms[-1] if rng.random() < 0.6 else rng.choice(terms)
            classes = [concept for concept in self.concepts(node) if concept in CLASSES]
            if self.edges(node) and rng.random() < (0.7 if classes else 0.97):
                (property_, is_inverse), other = rng.choice(self._leaning(rng, self.edges(node)))
                ends = (name, term(other, 0.5))
                body.append((ends[is_inverse], property_, ends[not is_inverse]))
            elif not self._is_value(node):
                body.append((name, RDF.type, rng.choice(classes or [OWL.Thing])))
        index = rng.randrange(size)
        s, p, o = body[index]
        if open_:
            body[index] = (s, p, "?class") if p == RDF.type else (s, "?property", o)
        elif rng.random() < 0.3:
            bent = [(s, rng.choice(PROPERTIES), o), (s, p, rng.choice(terms)[0]), (s, p, s)]
            body[index] = (s, p, rng.choice(CLASSES)) if p == RDF.type else rng.choice(bent)
        images = dict(terms)
        chances = {v: 1 if v not in images else 0.5 if isinstance(images[v], str) else 0.05 for v in unknowns(body)}
        return ConjunctiveQuery(tuple(v for v in chances if rng.random() < chances[v]), tuple(dict.fromkeys(body)))

    def _leaning(self, rng, edges):
        """Mostly those that only the ontology promises."""
        named = {role for role, other in edges if isinstance(other, str)}
        return [edge for edge in edges if edge[0] not in named and rng.random() < 0.8] or edges


def _connected(atoms, h):
    parts = []
    for atom in atoms:
        free = {term for term in atom if term not in h}
        touching = [part for part in parts if any(free.intersection(other) for other in part)]
        parts = [part for part in parts if part not in touching] + [[a for part in touching for a in part] + [atom]]
    return parts


def plain_answers(query, data):
    """On the data alone, in which every individual is an owl:Thing."""
    individuals = {term for s, p, o in data for term in (s, o) if term in NAMES}
    triples, rows = [*data, *((name, RDF.type, OWL.Thing) for name in individuals)], [{}]
    for atom in query.body:
        candidates = (row | dict(zip(atom, t, strict=True)) for row in rows for t in triples if _fits(atom, t, row))
        rows = list(candidates)
    return {tuple(row.get(term, term) for term in query.head) for row in rows}


def _fits(atom, triple, row):
    if atom[1] != triple[1] or (atom[0] == atom[2] and triple[0] != triple[2]):
        return False
    return all(row.get(a, b if is_variable(a) else a) == b for a, b in zip(atom, triple, strict=True))


def random_case(seed):
    rng = random.Random(seed)
    ontology, data = RandomOntology(rng), random_data(rng)
    return rng, ontology.triples, data, Chase(ontology, data)
