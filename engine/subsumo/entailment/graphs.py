"""Graph entailment: does a graph map into the saturation of another?"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from subsumo.model.terms import Term, Triple, is_constant
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism
from subsumo.relational.plan import TRIPLES, Distinct, Plan, SemiJoin, Union
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples


def embeds(session: Session, conclusion: Sequence[Triple], stored: Plan = TRIPLES) -> bool:
    """Whether the conclusion's blank nodes can be mapped so that all its triples are among the stored ones."""
    constants = {term for triple in conclusion for term in triple if is_constant(term)}
    ids = session.ids(constants)
    if len(ids) < len(constants):
        return False
    target = TripleIndex(stream_triples(session, _candidates(session, conclusion, ids, stored)) if conclusion else ())
    return find_homomorphism(conclusion, target) is not None


def _candidates(session: Session, triples: Sequence[Triple], ids: Mapping[Term, int], stored: Plan) -> Plan:
    """The stored triples that agree with the constants of one of the given triples."""
    by_shape: defaultdict[tuple[str, ...], list[list[int]]] = defaultdict(list)
    for triple in triples:
        known = {column: ids[term] for column, term in zip("spo", triple, strict=True) if is_constant(term)}
        by_shape[tuple(known)].append(list(known.values()))
    wanted = (
        session.upload(dict(zip(shape, zip(*rows, strict=True), strict=True))) for shape, rows in by_shape.items()
    )
    return Distinct(Union(tuple(SemiJoin(stored, keys) for keys in wanted)), ("s", "p", "o"))
