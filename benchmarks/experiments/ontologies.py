"""Smaller and deeper variants of an ontology."""

import random
from collections import defaultdict

from subsumo.model.terms import Triple, is_blank, is_iri
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.ql.closure import close

_NO_AXIOMS = (RDF.type, RDFS.label, RDFS.comment, OWL.versionInfo)


def share(triples: list[Triple], percent: int, seed: int) -> list[Triple]:
    """That part of the axioms about named terms, each with its class expressions. A larger share holds a smaller."""
    axioms = [triple for triple in triples if is_iri(triple[0]) and triple[1] not in _NO_AXIOMS]
    random.Random(seed).shuffle(axioms)
    dropped = set(axioms[len(axioms) * percent // 100 :])
    about = defaultdict(list)
    for triple in triples:
        about[triple[0]].append(triple)
    pending = [node for _, _, node in dropped if is_blank(node)]
    while pending:
        parts = about.pop(pending.pop(), [])
        dropped.update(parts)
        pending += [node for _, _, node in parts if is_blank(node)]
    return [triple for triple in triples if triple not in dropped]


def deepened(triples: list[Triple], levels: int) -> list[Triple]:
    """With a chain of that many new terms under each class and property of the hierarchy. No answer changes."""
    tbox, added = close(triples, hierarchy=True), []
    for relation, terms in ((RDFS.subClassOf, tbox.subconcepts), (RDFS.subPropertyOf, tbox.subroles)):
        for term in sorted(term for term in terms if is_iri(term) and term not in OWL and term not in RDFS):
            chain = [term, *(f"{term[:-1]}-{level}>" for level in range(1, levels + 1))]
            added += [(chain[level + 1], relation, chain[level]) for level in range(levels)]
    return triples + added
