"""The triples in a store as a model of δ_Mod: a schema, and the proper extents."""

from collections.abc import Collection, Sequence
from pathlib import Path

from subsumo.containment.swlf.schema import declaring_types, read_schema
from subsumo.entailment.fixpoint import saturate_in_store
from subsumo.entailment.schema_triples import RDFS_AXIOMS, having
from subsumo.logic.datalog import NotDatalog
from subsumo.logic.rule_files import TRIPLE, Predicate, load_program
from subsumo.model.errors import InputError, Position
from subsumo.model.swlf import C_EXT, P_EXT, SORTS
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.relational.plan import Distinct, Empty, Plan, Table
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms, stream_triples

_DATA_RULES = "swlf-data.lp"

_PREDICATES = {name: Predicate(name, len(sorts)) for name, sorts in SORTS.items()}
_COLUMNS = {name: tuple(f"c{index}" for index in range(len(sorts))) for name, sorts in SORTS.items()}


def schema_triples(session: Session, triples: Plan) -> list[Triple]:
    """Return the schema triples, and a declaration for each class and property that the data only uses."""

    def used(plan: Plan, column: str) -> list[Term]:
        terms = (term for _, (batch,) in stream_terms(session, Distinct(plan, (column,))) for term in batch.to_pylist())
        return [term for term in terms if not (term in RDF or term in RDFS or term in OWL)]

    stated = list(stream_triples(session, having(session, triples, "p", RDFS_AXIOMS)))
    class_kinds, property_kinds = declaring_types((s, o) for s, p, o in stated if p == RDFS.subClassOf)
    typings = having(session, triples, "p", [RDF.type])
    return [
        *stated,
        *stream_triples(session, having(session, typings, "o", class_kinds | property_kinds)),
        *((class_, RDF.type, RDFS.Class) for class_ in used(typings, "o")),
        *((property_, RDF.type, RDF.Property) for property_ in used(triples, "p")),
    ]


class DescriptionBase:
    """The six relations of SWLF, computed once. They are kept in memory, as a store's tables end with their session."""

    def __init__(self, session: Session, triples: Plan, replacements: Sequence[Path]) -> None:
        rules = load_program((_DATA_RULES,), replacements)
        self.schema = read_schema(schema_triples(session, triples), replacements)
        ids = session.intern((*self.schema.superclasses, *self.schema.signatures))
        facts: dict[str, list[tuple[Term, ...]]] = {name: [] for name in SORTS if name not in (C_EXT, P_EXT)}
        for atom in self.schema.atoms():
            facts[atom.predicate].append(atom.terms)
        given: dict[Predicate, Table] = {TRIPLE: session.materialize(triples)}
        for name, rows in facts.items():
            columns = {column: [ids[row[index]] for row in rows] for index, column in enumerate(_COLUMNS[name])}
            given[_PREDICATES[name]] = session.upload(columns)

        place = Position(str(rules.files[0].path))
        hint = f"start from the shipped {_DATA_RULES}"
        derived = {predicate for statement in rules.statements for predicate in statement.derives}
        if derived & given.keys() or not derived >= {_PREDICATES[C_EXT], _PREDICATES[P_EXT]}:
            raise InputError("the rules must derive c_ext/2 and p_ext/3, but neither triples nor schema", place, hint)
        try:
            tables = saturate_in_store(session, rules, list(_PREDICATES.values()), given)
        except NotDatalog as obstacle:
            raise InputError(f"{obstacle}, which is not stratified Datalog", hint=hint) from None
        self._rows = {name: session.fetch(Distinct(tables[_PREDICATES[name]], _COLUMNS[name])) for name in SORTS}

    def relations(self, session: Session, predicates: Collection[str]) -> dict[str, Plan]:
        return {name: session.keep(self._rows[name], Empty(_COLUMNS[name])) for name in SORTS if name in predicates}
