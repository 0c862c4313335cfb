"""The triples that state an ontology's axioms, picked out of a store without touching its data."""

from collections.abc import Collection, Iterable

from subsumo.model.graphs import reachable
from subsumo.model.terms import Term, Triple, by_subject, iri, is_blank
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.relational.plan import (
    ASSERTED,
    TRIPLES,
    Compare,
    Distinct,
    Empty,
    Plan,
    SemiJoin,
    Union,
    project,
    scan,
    select,
    well_formed,
)
from subsumo.relational.scalars import apply
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples
from subsumo.syntax import swrl


def owl_terms(names: str) -> tuple[Term, ...]:
    return tuple(iri(OWL.base + name) for name in names.split())


SATURATED = project(TRIPLES, "spo")
ENTAILED = well_formed(SATURATED)  # what a query can match

RDFS_AXIOMS = (RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
OWL_AXIOMS = owl_terms(
    """equivalentClass equivalentProperty inverseOf disjointWith propertyDisjointWith disjointUnionOf hasKey
    propertyChainAxiom"""
)
CONSTRUCTORS = owl_terms(
    """complementOf intersectionOf unionOf oneOf someValuesFrom allValuesFrom hasValue hasSelf cardinality
    minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality
    withRestrictions datatypeComplementOf"""
)
OPERANDS = owl_terms("onProperty onClass onDataRange onDatatype members")
AXIOM_TYPES = owl_terms(
    """SymmetricProperty AsymmetricProperty ReflexiveProperty IrreflexiveProperty TransitiveProperty FunctionalProperty
    InverseFunctionalProperty AllDisjointClasses AllDisjointProperties"""
)
# The properties that say which expression or list a blank node is.
STRUCTURAL = frozenset((*CONSTRUCTORS, *OPERANDS, OWL.inverseOf, RDF.first, RDF.rest))
_WITH_LISTS = owl_terms(
    "intersectionOf unionOf members disjointUnionOf oneOf hasKey propertyChainAxiom withRestrictions"
)
_FEW_CELLS = 20_000
_LISTED_IDS = 32


def having(session: Session, plan: Plan, column: str, terms: Collection[Term]) -> Plan:
    """Select the rows that have one of the terms in the column."""
    ids = list(session.ids(terms).values())
    if len(ids) <= 1:  # a constant lets the engine skip most of a table
        return select(plan, Compare(column, "=", ids[0])) if ids else Empty(plan.columns)
    if len(ids) <= _LISTED_IDS:  # a table of them would cost a statement
        return select(plan, apply("IN", column, *ids))
    return SemiJoin(plan, session.upload({column: ids}))


def triples_of(session: Session, *plans: Plan) -> list[Triple]:
    return list(stream_triples(session, Distinct(Union(plans), ("s", "p", "o"))))


def first_rows(session: Session, plan: Plan, limit: int | None = None) -> list[tuple[Term, ...]]:
    """Return some rows of the plan as terms, the same ones on every run."""
    rows = session.fetch(plan)[:limit]
    columns = [column.to_pylist() for column in session.decode([rows[c].combine_chunks() for c in plan.columns])]
    return list(zip(*columns, strict=True)) if columns else [()] * min(len(rows), 1)


def schema_triples(session: Session, source: Plan, inclusions: Plan | None = None) -> list[Triple]:
    """Return the axioms about classes and properties. If `inclusions` is given, it replaces the RDFS axioms."""
    if inclusions is None:
        inclusions = having(session, source, "p", RDFS_AXIOMS)
    typings = having(session, having(session, source, "p", [RDF.type]), "o", AXIOM_TYPES)
    stated = having(session, source, "p", (*OWL_AXIOMS, *CONSTRUCTORS, *OPERANDS))
    triples = triples_of(session, inclusions, typings, stated)
    typed = {s for s, p, _ in triples if p == RDF.type}  # not owl:AllDifferent, whose members are data
    heads = [o for s, p, o in triples if p in _WITH_LISTS and (p != OWL.members or s in typed)]
    return triples + _lists(session, source, heads) if heads else triples


def swrl_triples(session: Session) -> list[Triple]:
    """Return the asserted triples that state SWRL rules."""
    if not session.ids([swrl.SWRL.Imp]):
        return []
    typings = having(session, having(session, ASSERTED, "p", [RDF.type]), "o", swrl.TYPES)
    rules = project(having(session, typings, "o", [swrl.SWRL.Imp]), "s")
    labels = SemiJoin(having(session, ASSERTED, "p", [RDFS.label]), rules)
    triples = triples_of(session, typings, labels, having(session, ASSERTED, "p", (*swrl.TO_LISTS, *swrl.TO_TERMS)))
    heads = [o for _, p, o in triples if p in swrl.TO_LISTS]
    return triples + _lists(session, ASSERTED, heads) if heads else triples


def _lists(session: Session, source: Plan, heads: Collection[Term]) -> list[Triple]:
    """Return the cells of the lists with those heads. If there are few cells in all, it is cheaper to return all."""
    cells = having(session, source, "p", (RDF.first, RDF.rest))
    if session.sizes([cells])[0] <= _FEW_CELLS:
        return triples_of(session, cells)
    links = scan(having(session, source, "p", [RDF.rest]), ("previous", "p", "s"))
    reached = session.create(("s",))
    frontier = session.upload({"s": list(session.ids(heads).values())})
    while session.insert(reached, frontier):
        following = Distinct(SemiJoin(links, scan(frontier, ("previous",))), ("s",))
        frontier = session.materialize(SemiJoin(following, reached, negated=True))
    return triples_of(session, SemiJoin(cells, reached))


class Schema:
    """Triples by subject, for reading the expressions and lists that they form."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.triples = list(dict.fromkeys(triples))
        self._by_subject = by_subject(self.triples)

    def values(self, subject: Term, property_: Term) -> list[Term]:
        return [o for _, p, o in self._by_subject.get(subject, ()) if p == property_]

    def parts(self, node: Term) -> list[Triple]:
        """The triples that say which expression or list a blank node is."""
        return [t for t in self._by_subject.get(node, ()) if t[1] in STRUCTURAL] if is_blank(node) else []

    def with_expressions(self, triples: Iterable[Triple]) -> list[Triple]:
        """Return the triples, followed by those of the expressions that they mention."""
        return reachable(triples, lambda triple: (*self.parts(triple[0]), *self.parts(triple[2])))
