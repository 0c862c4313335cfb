"""OWL axioms that a reasoning cannot use, in whole or in part. They are counted, so that none is dropped in silence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from subsumo.entailment.schema_triples import (
    AXIOM_TYPES,
    CONSTRUCTORS,
    OWL_AXIOMS,
    QL_CHARACTERISTICS,
    RDFS_AXIOMS,
    Schema,
    having,
    owl_terms,
    schema_triples,
    triples_of,
)
from subsumo.logic.rule_files import RuleSet
from subsumo.model.errors import notify
from subsumo.model.reasoning import NO_REASONING, Reasoning, reasoning_named
from subsumo.model.terms import Kind, Term, Triple, is_blank, split_iri
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.relational.plan import ASSERTED, WEIGHT, Compare, Count, HasKind, Plan, Project, Union, select
from subsumo.store.session import Session

# Axioms about individuals, of which there may be as many as there are data.
_FACTS = owl_terms("sameAs differentFrom")
_FACT_TYPES = owl_terms("AllDifferent NegativePropertyAssertion")
_BOTTOM = owl_terms("bottomObjectProperty bottomDataProperty")
_TOP = owl_terms("topObjectProperty topDataProperty")
_SPECIAL = (OWL.Thing, OWL.Nothing, *_BOTTOM, *_TOP)
_OWL = frozenset((*OWL_AXIOMS, *CONSTRUCTORS, *AXIOM_TYPES, *_FACTS, *_FACT_TYPES, *_SPECIAL))
_IN_QL = (*QL_CHARACTERISTICS, *owl_terms("equivalentProperty inverseOf propertyDisjointWith AllDisjointProperties"))
_LEFT, _RIGHT = " on the left", " on the right"
_MAX_DEPTH = 100


@dataclass(frozen=True)
class Axiom:
    """`constructs` are what RDFS cannot read in it. `obstacles` are what QL cannot, each with where it stands."""

    triple: Triple
    constructs: tuple[Term, ...]
    obstacles: tuple[tuple[Term, str], ...]
    helps_ql: bool  # QL can use some of it

    def unused_kind(self, reasoning: Reasoning | str, handled: Collection[Term]) -> str | None:
        is_ql = reasoning_named(str(reasoning)).has_unnamed
        found = self.obstacles if is_ql else [(construct, "") for construct in self.constructs]
        return next((f"owl:{split_iri(term)[1]}{place}" for term, place in found if term not in handled), None)


class Axioms:
    """The axioms that go beyond RDFS. One about individuals may stand for many that are alike."""

    def __init__(self, triples: Iterable[Triple], alike: Mapping[Triple, int] | None = None) -> None:
        self._alike = alike or {}
        self.schema = Schema(chain(triples, self._alike))
        self._axioms = [axiom for triple in self.schema.triples if (axiom := _Reading(self.schema).axiom(triple))]

    @property
    def has_ql_axioms(self) -> bool:
        """Whether OWL 2 QL can use something that RDFS cannot."""
        return any(axiom.helps_ql for axiom in self._axioms)

    def unused(self, reasoning: Reasoning | str, rules: RuleSet) -> Iterator[tuple[str, Triple]]:
        """Each with its kind. A user's rule file is trusted to handle the OWL terms that it mentions."""
        handled = {term for file in rules.files if file.path.name != "ql.lp" for term in file.terms}
        return ((kind, axiom.triple) for axiom in self._axioms if (kind := axiom.unused_kind(reasoning, handled)))

    def count_unused(self, reasoning: Reasoning | str, rules: RuleSet) -> Counter[str]:
        counts: Counter[str] = Counter()
        for kind, triple in self.unused(reasoning, rules):
            counts[kind] += self._alike.get(triple, 1)
        return counts

    def warn_of_unused(self, reasoning: Reasoning | str, rules: RuleSet) -> None:
        if reasoning_named(str(reasoning)) != NO_REASONING and (counts := self.count_unused(reasoning, rules)):
            kinds = ", ".join(f"{kind} ({number:,})" for kind, number in sorted(counts.items()))
            notify(f"{reasoning} reasoning does not use these OWL axioms: {kinds}")


def axioms_in(triples: Sequence[Triple]) -> Axioms:
    return Axioms(triples if any(not _OWL.isdisjoint(triple) for triple in triples) else ())


def asserted_axioms(session: Session, one_by_one: bool = False) -> Axioms:
    """Those about individuals are only counted, unless they are wanted `one_by_one`."""
    if not session.ids(_OWL):
        return Axioms(())

    def special(plan: Plan, column: str, terms: Collection[Term]) -> Plan:
        return Union((select(plan, HasKind(column, Kind.BLANK)), having(session, plan, column, terms)))

    in_rdfs = having(session, ASSERTED, "p", RDFS_AXIOMS)
    inclusions = Union((special(in_rdfs, "s", _SPECIAL), special(in_rdfs, "o", (OWL.Nothing, *_BOTTOM))))
    schema = schema_triples(session, ASSERTED, inclusions)
    typings = special(having(session, ASSERTED, "p", [RDF.type]), "o", (OWL.Nothing, *_FACT_TYPES))
    facts = having(session, ASSERTED, "p", (*_FACTS, *_BOTTOM))
    if one_by_one:
        return Axioms((*schema, *triples_of(session, typings, facts)))
    # Facts are alike if they have one class, or one property and agree in whether they are loops.
    shapes = (
        Project(typings, (("p", "p"), ("o", "o"), ("is_loop", 0))),
        Project(select(facts, Compare("s", "=", "o")), (("p", "p"), ("o", "p"), ("is_loop", 1))),
        Project(select(facts, Compare("s", "<>", "o")), (("p", "p"), ("o", "p"), ("is_loop", 0))),
    )
    rows = session.fetch(Count(Union(shapes), ("p", "o", "is_loop")))
    properties, objects = (column.to_pylist() for column in session.spell([rows[c].combine_chunks() for c in "po"]))
    groups = zip(properties, objects, rows["is_loop"].to_pylist(), rows[WEIGHT].to_pylist(), strict=True)
    return Axioms(schema, {(o if is_loop else "?any", p, o): int(count) for p, o, is_loop, count in groups})


def _some(readings: Iterable[bool]) -> bool:
    """As `any`, but it makes every reading, since each notes its obstacles."""
    return sum(readings) > 0


class _Reading:
    """The reading of one axiom. It follows what rules/ql.lp and rules/ql-check.lp make of each expression."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._constructs: list[Term] = []
        self._obstacles: list[tuple[Term, str]] = []
        self._seen: dict[tuple[Term, str], bool] = {}

    def axiom(self, triple: Triple) -> Axiom | None:
        usable = self._read(*triple)
        return Axiom(triple, (*self._constructs,), (*self._obstacles,), usable) if self._constructs else None

    def _read(self, subject: Term, property_: Term, object_: Term) -> bool:
        if property_ == RDFS.subClassOf:
            return self._inclusion(subject, object_)
        if property_ in (RDFS.domain, RDFS.range):
            return object_ != OWL.Thing and all([self._class(object_, _RIGHT), self._property(subject)])
        if property_ == RDFS.subPropertyOf:
            return subject not in _BOTTOM and object_ not in _TOP and all([*map(self._property, (subject, object_))])
        if property_ in CONSTRUCTORS:  # on a named class it is a definition, as OWL 1 writes it
            sides = () if is_blank(subject) else (_RIGHT, _LEFT)
            return _some(self._constructed(property_, object_, side, 0) for side in sides)
        if property_ == RDF.type and object_ not in (*AXIOM_TYPES, *_FACT_TYPES):
            return self._class(object_, _RIGHT)
        kind = object_ if property_ == RDF.type else property_
        is_expression = kind == OWL.inverseOf and is_blank(subject) and self._schema.values(subject, kind)[0] == object_
        if kind not in _OWL or is_expression:
            return False
        self._constructs.append(kind)
        if kind == OWL.equivalentClass:
            return any([self._inclusion(subject, object_), self._inclusion(object_, subject)])
        if kind == OWL.disjointWith:
            return self._disjoint((subject, object_))
        if kind == OWL.AllDisjointClasses:
            return self._disjoint([c for m in self._schema.values(subject, OWL.members) for c in self._schema.items(m)])
        if kind == OWL.differentFrom:  # QL has no equality, so between two names it holds anyway
            return subject == object_
        if kind in _IN_QL or kind in _BOTTOM:
            return True
        self._obstacles.append((kind, ""))
        return kind == OWL.disjointUnionOf and self._disjoint(self._schema.items(object_))

    def _inclusion(self, lower: Term, upper: Term) -> bool:
        if lower == OWL.Nothing or upper == OWL.Thing:
            return False
        return all([self._class(lower, _LEFT), self._class(upper, _RIGHT)])

    def _disjoint(self, classes: Iterable[Term]) -> bool:
        return sum(self._class(class_, _LEFT) for class_ in classes) > 1

    def _property(self, node: Term) -> bool:
        if node in _TOP:
            self._obstacles.append((node, ""))
        if node in _TOP or node in _BOTTOM:
            self._constructs.append(node)
        elif is_blank(node) and self._schema.values(node, OWL.inverseOf):
            self._constructs.append(OWL.inverseOf)
        return node not in _TOP

    def _class(self, node: Term, side: str, depth: int = 0) -> bool:
        """Whether QL can use some of the class on that side of an inclusion."""
        if node == (OWL.Thing if side == _LEFT else OWL.Nothing):
            self._constructs.append(node)
        if (node, side) not in self._seen:
            self._seen[node, side] = True  # for an expression that holds itself
            parts = [(p, o) for _, p, o in self._schema.parts(node) if p in CONSTRUCTORS and depth < _MAX_DEPTH]
            self._seen[node, side] = not parts or _some(self._constructed(p, o, side, depth + 1) for p, o in parts)
        return self._seen[node, side]

    def _constructed(self, constructor: Term, operand: Term, side: str, depth: int) -> bool:
        self._constructs.append(constructor)
        if (constructor, side) in ((OWL.intersectionOf, _RIGHT), (OWL.unionOf, _LEFT)):
            return _some(self._class(item, side, depth) for item in self._schema.items(operand))
        if (constructor, side) == (OWL.complementOf, _RIGHT):
            return self._class(operand, _LEFT, depth)
        if constructor == OWL.someValuesFrom and (side == _RIGHT or operand in (OWL.Thing, RDFS.Literal)):
            self._class(operand, _RIGHT, depth)
            return True
        in_part = constructor in (OWL.intersectionOf, OWL.unionOf, OWL.complementOf, OWL.someValuesFrom)
        self._obstacles.append((constructor, side if in_part else ""))
        return False
