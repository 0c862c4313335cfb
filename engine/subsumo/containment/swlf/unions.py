"""The answer set of a union of conjunctive queries over relations in the store."""

from collections.abc import Iterator, Mapping, Sequence

from subsumo.model.swlf import EQUAL, Disjunct
from subsumo.model.terms import Term, is_constant
from subsumo.monitor import checkpoint
from subsumo.relational.plan import UNBOUND, Columns, Distinct, Plan, Project, Union, scan
from subsumo.store.joins import conjoin
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms
from subsumo.syntax.sparql.results import Rows


def answer_union(session: Session, disjuncts: Sequence[Disjunct], relations: Mapping[str, Plan]) -> Iterator[Rows]:
    """Yield each answer once. `relations` holds a plan for each predicate of the atoms."""
    terms = (term for d in disjuncts for terms in (d.head, *(atom.terms for atom in d.atoms)) for term in terms)
    ids = session.ids(filter(is_constant, dict.fromkeys(terms)))
    # A constant of the head that the store lacks has no id. Rows that differ in those cannot be equal.
    groups: dict[tuple[Term | None, ...], list[Plan]] = {}
    for disjunct in disjuncts:
        if plan := _plan(session, disjunct, relations, ids):
            foreign = tuple(term if is_constant(term) and term not in ids else None for term in disjunct.head)
            groups.setdefault(foreign, []).append(plan)
    for foreign, plans in groups.items():
        for size, columns in stream_terms(session, Distinct(Union(tuple(plans)), plans[0].columns)):
            checkpoint()
            values = [[term] * size if term else ids.to_pylist() for term, ids in zip(foreign, columns, strict=True)]
            if size:
                yield list(zip(*values, strict=True)) or [()]


def _plan(session: Session, disjunct: Disjunct, relations: Mapping[str, Plan], ids: Mapping[Term, int]) -> Plan | None:
    columns = Columns()
    scans = []
    for atom in disjunct.atoms:
        if atom.predicate == EQUAL or any(is_constant(term) and term not in ids for term in atom.terms):
            return None
        scans.append(scan(relations[atom.predicate], [ids.get(term) or columns[term] for term in atom.terms]))
    head = [columns.get(term) or ids.get(term, UNBOUND) for term in disjunct.head]
    joined = conjoin(session, scans, {column for column in head if isinstance(column, str)}, counting=False)
    return Project(joined, tuple((f"a{index}", operand) for index, operand in enumerate(head)))
