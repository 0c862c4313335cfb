"""The view of one resource."""

from subsumo.api.boundary import inner
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.browsing.facts import End, Facts, facts_about
from subsumo.browsing.vocabulary import Vocabulary
from subsumo.database.explaining import find_proofs
from subsumo.database.snapshot import Snapshot
from subsumo.model.errors import InputError
from subsumo.syntax.rdf.rdflib_terms import from_rdflib, to_rdflib
from subsumo.web.arguments import MOST, Arguments, Report
from subsumo.web.terms import shown, shown_proofs

_VALUES = 8
_SIMILAR = 6


def resource(kb: KnowledgeBase, arguments: Arguments) -> Report:
    snapshot, term = inner(kb).snapshot(), arguments.term("term")
    with snapshot.materialization().session() as session:
        outgoing, incoming = (facts_about(session, term, end, _VALUES) for end in ("s", "o"))
        vocabulary = Vocabulary.of(session)
    groups = _groups(snapshot, [*outgoing, *incoming])
    return {
        "term": shown(snapshot, [term])[term],
        "outgoing": groups[: len(outgoing)],
        "incoming": groups[len(outgoing) :],
        "members": vocabulary.members.get(term, 0),
        "subjects": vocabulary.subjects.get(term, 0),
    }


def facts(kb: KnowledgeBase, arguments: Arguments) -> Report:
    """More triples of one property."""
    snapshot, limit = inner(kb).snapshot(), arguments.number("limit", _VALUES, MOST)
    end: End = "o" if arguments.flag("inverse") else "s"
    with snapshot.materialization().session() as session:
        found = facts_about(session, arguments.term("term"), end, limit, arguments.term("property"))
    return {"groups": _groups(snapshot, found)}


def _groups(snapshot: Snapshot, groups: list[Facts]) -> list[Report]:
    others = (fact.other for group in groups for fact in group.facts)
    terms = shown(snapshot, (*(group.property for group in groups), *others))
    return [
        {
            "property": terms[property_],
            "total": total,
            "facts": [{"other": terms[other], "inferred": is_inferred} for other, is_inferred in some],
        }
        for property_, total, some in groups
    ]


def why(kb: KnowledgeBase, arguments: Arguments) -> Report:
    snapshot = inner(kb).snapshot()
    triple = arguments.term("subject"), arguments.term("property"), arguments.term("object")
    if not (proofs := find_proofs(snapshot, lambda prover: prover.prove([triple]))):
        raise InputError("the rules give no proof of this")
    return shown_proofs(snapshot, proofs)


def similar(kb: KnowledgeBase, arguments: Arguments) -> Report:
    ranking = kb.similar(to_rdflib(arguments.term("term")), limit=_SIMILAR, stop="default")
    scores = {from_rdflib(each.resource): each.score for each in ranking}
    terms = shown(inner(kb).snapshot(), scores)
    return {"similar": [{"term": terms[term], "score": score} for term, score in scores.items()]}
