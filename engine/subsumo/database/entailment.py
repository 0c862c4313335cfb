"""Whether a graph follows from a knowledge base."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from subsumo.database.materializations import Materialization
from subsumo.database.snapshot import Snapshot
from subsumo.entailment.schema_triples import SATURATED
from subsumo.entailment.trivia import trivia
from subsumo.model.algebra import BGP, ParsedQuery
from subsumo.model.terms import Term, Triple, is_constant
from subsumo.model.vocabulary import RDF
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism
from subsumo.relational.plan import TRIPLES, Distinct, Plan, SemiJoin, Union, well_formed
from subsumo.sparql.existentials import with_existentials
from subsumo.sparql.queries import answer
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples

_FIRST_MEMBER = f"<{RDF.base}_1>"


def follows(snapshot: Snapshot, conclusion: Sequence[Triple]) -> bool:
    reasoning, saturated = snapshot.reasoning, snapshot.materialization()
    if reasoning.is_axiomatic:  # Axioms also hold of terms that only the conclusion names (RDF 1.1 Semantics, app. A).
        with snapshot.store.extension() as session:
            session.intern([_FIRST_MEMBER, *(term for triple in conclusion for term in triple if is_constant(term))])
    if reasoning.has_rl and saturated.warn_if_inconsistent("they entail every graph"):
        return True
    with saturated.session() as session:
        if _is_matched(session, saturated, conclusion):
            return True
        if not reasoning.has_rl:
            return False
        known = Union((SATURATED, trivia(session, conclusion, snapshot.rule_paths)))
        if (holds := _embeds(session, conclusion, known)) or not reasoning.has_unnamed:
            return holds
        rest = [t for t in conclusion if not (all(map(is_constant, t)) and _embeds(session, [t], known))]
        return len(rest) < len(conclusion) and _is_matched(session, saturated, rest)


def _is_matched(session: Session, saturated: Materialization, conclusion: Sequence[Triple]) -> bool:
    if saturated.reasoning.has_unnamed:  # A blank node may stand for an unnamed individual.
        question = with_existentials(ParsedQuery("ASK", BGP(tuple(conclusion))), saturated.tbox, named_only=False)
        return any(answer(session, question.query, saturated.tbox))
    # In the W3C's semantics, a blank node in subject position may stand for a literal's value.
    is_generalized = saturated.reasoning.is_axiomatic or saturated.reasoning.has_rl
    return _embeds(session, conclusion, TRIPLES if is_generalized else well_formed(TRIPLES))


def _embeds(session: Session, conclusion: Sequence[Triple], stored: Plan = TRIPLES) -> bool:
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
