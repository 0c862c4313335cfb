"""The OWL 2 RL/RDF rules as the W3C's tables state them, without data values, and random ontologies for them."""

import random
from itertools import chain, combinations, count, pairwise

from subsumo.model.graphs import by_key
from subsumo.model.terms import is_well_formed, literal
from subsumo.model.vocabulary import OWL, RDF, RDFS, XSD
from tests.support import ex

_WORDS = {
    "a": RDF.type,
    "sc": RDFS.subClassOf,
    "sp": RDFS.subPropertyOf,
    "domain": RDFS.domain,
    "range": RDFS.range,
    **{str(number): literal(str(number), XSD.nonNegativeInteger) for number in range(2)},
}
_RULES = """
?x sameAs ?y => ?y sameAs ?x
?x sameAs ?y, ?y sameAs ?z => ?x sameAs ?z
?s sameAs ?t, ?s ?p ?o => ?t ?p ?o
?p sameAs ?q, ?s ?p ?o => ?s ?q ?o
?o sameAs ?t, ?s ?p ?o => ?s ?p ?t
?x sameAs ?y, ?x differentFrom ?y => false
?x differentFrom ?x => false
?p domain ?c, ?x ?p ?y => ?x a ?c
?p range ?c, ?x ?p ?y => ?y a ?c
?p a FunctionalProperty, ?x ?p ?y, ?x ?p ?z => ?y sameAs ?z
?p a InverseFunctionalProperty, ?x ?p ?z, ?y ?p ?z => ?x sameAs ?y
?p a IrreflexiveProperty, ?x ?p ?x => false
?p a SymmetricProperty, ?x ?p ?y => ?y ?p ?x
?p a AsymmetricProperty, ?x ?p ?y, ?y ?p ?x => false
?p a TransitiveProperty, ?x ?p ?y, ?y ?p ?z => ?x ?p ?z
?p sp ?q, ?x ?p ?y => ?x ?q ?y
?p equivalentProperty ?q, ?x ?p ?y => ?x ?q ?y
?p equivalentProperty ?q, ?x ?q ?y => ?x ?p ?y
?p propertyDisjointWith ?q, ?x ?p ?y, ?x ?q ?y => false
?p inverseOf ?q, ?x ?p ?y => ?y ?q ?x
?p inverseOf ?q, ?x ?q ?y => ?y ?p ?x
?n sourceIndividual ?x, ?n assertionProperty ?p, ?n targetIndividual ?y, ?x ?p ?y => false
?x a Nothing => false
?c complementOf ?d, ?x a ?c, ?x a ?d => false
?r someValuesFrom ?c, ?r onProperty ?p, ?u ?p ?v, ?v a ?c => ?u a ?r
?r someValuesFrom Thing, ?r onProperty ?p, ?u ?p ?v => ?u a ?r
?r allValuesFrom ?c, ?r onProperty ?p, ?u a ?r, ?u ?p ?v => ?v a ?c
?r hasValue ?y, ?r onProperty ?p, ?u a ?r => ?u ?p ?y
?r hasValue ?y, ?r onProperty ?p, ?u ?p ?y => ?u a ?r
?r maxCardinality 0, ?r onProperty ?p, ?u a ?r, ?u ?p ?y => false
?r maxCardinality 1, ?r onProperty ?p, ?u a ?r, ?u ?p ?y, ?u ?p ?z => ?y sameAs ?z
?r maxQualifiedCardinality 0, ?r onProperty ?p, ?r onClass ?c, ?u a ?r, ?u ?p ?y, ?y a ?c => false
?r maxQualifiedCardinality 0, ?r onProperty ?p, ?r onClass Thing, ?u a ?r, ?u ?p ?y => false
?r maxQualifiedCardinality 1, ?r onProperty ?p, ?r onClass ?c, ?u a ?r, ?u ?p ?y, ?y a ?c, \
?u ?p ?z, ?z a ?c => ?y sameAs ?z
?r maxQualifiedCardinality 1, ?r onProperty ?p, ?r onClass Thing, ?u a ?r, ?u ?p ?y, ?u ?p ?z => ?y sameAs ?z
?c sc ?d, ?x a ?c => ?x a ?d
?c equivalentClass ?d, ?x a ?c => ?x a ?d
?c equivalentClass ?d, ?x a ?d => ?x a ?c
?c disjointWith ?d, ?x a ?c, ?x a ?d => false
?c a Class => ?c sc ?c, ?c equivalentClass ?c, ?c sc Thing, Nothing sc ?c
?c sc ?d, ?d sc ?e => ?c sc ?e
?c equivalentClass ?d => ?c sc ?d, ?d sc ?c
?c sc ?d, ?d sc ?c => ?c equivalentClass ?d
?p a ObjectProperty => ?p sp ?p, ?p equivalentProperty ?p
?p a DatatypeProperty => ?p sp ?p, ?p equivalentProperty ?p
?p sp ?q, ?q sp ?r => ?p sp ?r
?p equivalentProperty ?q => ?p sp ?q, ?q sp ?p
?p sp ?q, ?q sp ?p => ?p equivalentProperty ?q
?p domain ?c, ?c sc ?d => ?p domain ?d
?q domain ?c, ?p sp ?q => ?p domain ?c
?p range ?c, ?c sc ?d => ?p range ?d
?q range ?c, ?p sp ?q => ?p range ?c
?c hasValue ?i, ?c onProperty ?p, ?d hasValue ?i, ?d onProperty ?q, ?p sp ?q => ?c sc ?d
?c someValuesFrom ?y, ?c onProperty ?p, ?d onProperty ?p, ?d someValuesFrom ?z, ?y sc ?z => ?c sc ?d
?c someValuesFrom ?y, ?c onProperty ?p, ?d someValuesFrom ?y, ?d onProperty ?q, ?p sp ?q => ?c sc ?d
?c allValuesFrom ?y, ?c onProperty ?p, ?d onProperty ?p, ?d allValuesFrom ?z, ?y sc ?z => ?c sc ?d
?c allValuesFrom ?y, ?c onProperty ?p, ?d allValuesFrom ?y, ?d onProperty ?q, ?p sp ?q => ?d sc ?c
"""


def _triples(text):
    """Words are variables, terms as the engine spells them, those of _WORDS, or else OWL's."""

    def term(word):
        return word if word[0] in "?<_" else _WORDS.get(word) or getattr(OWL, word)

    return [] if text == "false" else [tuple(map(term, triple.split())) for triple in text.split(", ")]


def _list_rules(triples):
    """The rules with LIST[...], written out for each list. Equal terms replace items later, which changes nothing."""
    first, rest = ({s: o for s, p, o in triples if p == link} for link in (RDF.first, RDF.rest))

    def items(cell):
        return [first[cell], *items(rest[cell])] if cell in first and cell in rest else []

    for s, p, o in triples:
        listed = items(o) if p not in (RDF.first, RDF.rest) else []
        pairs = list(combinations(listed, 2))
        if p == OWL.intersectionOf:
            yield ", ".join(f"?x a {c}" for c in listed) + f" => ?x a {s}"
            yield from (f"?x a {s} => ?x a {c}" for c in listed)
            yield from (f"{s} {p} {o} => {s} sc {c}" for c in listed)
        elif p == OWL.unionOf:
            yield from (f"{s} {p} {o} => {c} sc {s}" for c in listed)
        elif p == OWL.oneOf:
            yield from (f"{s} {p} {o} => {x} a {s}" for x in listed)
        elif p == OWL.propertyChainAxiom:
            yield ", ".join(f"?u{n} {q} ?u{n + 1}" for n, q in enumerate(listed)) + f" => ?u0 {s} ?u{len(listed)}"
        elif p == OWL.hasKey:
            agree = ", ".join(f"?x {q} ?z{n}, ?y {q} ?z{n}" for n, q in enumerate(listed))
            yield f"?x a {s}, ?y a {s}, {agree} => ?x sameAs ?y"
        elif p == OWL.members:
            yield from (f"{s} a AllDifferent, {x} sameAs {y} => false" for x, y in pairs)
            yield from (f"{s} a AllDisjointClasses, ?x a {c}, ?x a {d} => false" for c, d in pairs)
            yield from (f"{s} a AllDisjointProperties, ?x {q} ?y, ?x {r} ?y => false" for q, r in pairs)


def _matches(body, index, binding):
    if not body:
        yield binding
        return
    property_ = binding.get(body[0][1], body[0][1])
    for triple in chain(*index.values()) if property_[0] == "?" else index.get(property_, ()):
        extended = dict(binding)
        if all((extended.setdefault(t, v) if t[0] == "?" else t) == v for t, v in zip(body[0], triple, strict=True)):
            yield from _matches(body[1:], index, extended)


def reason(triples):
    """Return the triples that queries see, and whether the graph is inconsistent."""
    lines = [*_RULES.strip().splitlines(), *_list_rules(triples)]
    rules = [tuple(map(_triples, line.split(" => "))) for line in lines]
    known = set(triples)
    while True:
        index = by_key((triple[1], triple) for triple in known)
        fired = [(head, binding) for body, head in rules for binding in _matches(body, index, {})]
        new = {tuple(binding.get(t, t) for t in triple) for head, binding in fired for triple in head} - known
        if not new:
            shown = {(s, p, o) for s, p, o in known if p != OWL.sameAs or s != o}.union(triples)
            return set(filter(is_well_formed, shown)), any(not head for head, _ in fired)
        known |= new


def random_ontology(seed, punning=True):
    """Return some axioms and facts, each a list of triples. With `punning`, classes and properties may be equal too."""
    rng, nodes = random.Random(seed), (ex(f"node{number}") for number in count())
    classes, properties = [ex(name) for name in "ABCD"], [ex(name) for name in "pqr"]
    individuals = [ex(name) for name in "abcdef"]

    def with_list(subject, property_, terms, least=1):
        chosen = rng.sample(terms, rng.randint(least, 3))
        cells = [*(next(nodes) for _ in chosen), RDF.nil]
        links = [(cell, RDF.rest, following) for cell, following in pairwise(cells)]
        return [(subject, property_, cells[0]), *links, *zip(cells, [RDF.first] * 3, chosen, strict=False)]

    def axiom():
        (c, d), (p, q), (x, y) = (rng.sample(terms, 2) for terms in (classes, properties, individuals))
        n, filler, bound = next(nodes), rng.choice([d, d, OWL.Thing]), rng.choice("1110")
        on = f"{n} onProperty {p}, " + rng.choice([f"{c} sc {n}", f"{n} sc {c}", f"{c} equivalentClass {n}"])
        kind = rng.choice(["Functional", "InverseFunctional", "Symmetric", "Transitive", "Object"])
        negative = [
            f"{p} a {rng.choice(['Irreflexive', 'Asymmetric'])}Property",
            *(f"{c} disjointWith {d}", f"{c} complementOf {d}", f"{p} propertyDisjointWith {q}", f"{c} sc Nothing"),
            *(
                f"{x} differentFrom {y}",
                f"{n} sourceIndividual {x}, {n} assertionProperty {p}, {n} targetIndividual {y}",
            ),
        ]
        plain = [
            *(f"{c} sc {d}", f"{c} equivalentClass {d}", f"{c} a Class", f"{p} domain {c}", f"{p} range {c}"),
            *(f"{p} sp {q}", f"{p} equivalentProperty {q}", f"{p} inverseOf {q}", *[f"{p} a {kind}Property"] * 4),
            *(f"{on}, {n} someValuesFrom {filler}", f"{on}, {n} allValuesFrom {d}", f"{on}, {n} hasValue {x}") * 2,
            f"{on}, {n} maxCardinality {bound}",
            f"{on}, {n} maxQualifiedCardinality {bound}, {n} onClass {filler}",
            *[rng.choice(negative)] * 2,
            *[rng.choice([f"{c} sameAs {d}", f"{p} sameAs {q}", f"{x} sameAs {c}"])] * punning,
        ]
        all_of, terms = rng.choice(
            [("AllDifferent", individuals), ("AllDisjointClasses", classes), ("AllDisjointProperties", properties)]
        )
        lists = [
            *(with_list(c, kind, classes) for kind in (OWL.intersectionOf, OWL.intersectionOf, OWL.unionOf)),
            *(with_list(c, OWL.oneOf, individuals), with_list(c, OWL.hasKey, properties)),
            *[with_list(p, OWL.propertyChainAxiom, properties)] * 2,
            _triples(f"{n} a {all_of}") + with_list(n, OWL.members, terms, least=2),
        ]
        return rng.choice([*map(_triples, plain), *lists])

    def fact():
        x, y = rng.choice(individuals), rng.choice(individuals)
        edges, typings = [(x, rng.choice(properties), y)] * 6, [(x, RDF.type, rng.choice(classes))] * 4
        return [rng.choice([*edges, *typings, (x, OWL.sameAs, y)])]

    return [axiom() for _ in range(rng.randint(2, 8))] + [fact() for _ in range(rng.randint(4, 12))]
