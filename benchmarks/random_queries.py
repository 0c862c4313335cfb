"""Queries by random walk over data, generalized along an ontology, as in section VI of Lu et al."""

import random
from collections import defaultdict
from pathlib import Path

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.tbox import TBox
from subsumo.model.terms import is_iri
from subsumo.model.vocabulary import OWL, RDF
from subsumo.syntax.rdf.reader import Reader


class Walker:
    """A walk that meets a vertex again closes a cycle, so not all queries are trees. Each has an answer."""

    def __init__(self, data: Path, tbox: TBox, seed: int) -> None:
        self._random = random.Random(seed)
        self._edges, self._types = defaultdict(list), defaultdict(list)
        for triple in Reader().triples(data):
            if triple[1] == RDF.type:
                self._types[triple[0]].append(triple)
            elif is_iri(triple[2]):
                self._edges[triple[0]].append(triple)
                self._edges[triple[2]].append(triple)
        self._above = defaultdict(list)
        for upper, lowers in (*tbox.subconcepts.items(), *tbox.subroles.items()):
            for lower in lowers if is_iri(upper) and upper != OWL.Thing else ():
                is_role = upper in tbox.subroles
                if is_role or isinstance(lower, str):
                    self._above[lower.property if is_role else lower].append((upper, is_role and lower.inverse))

    def query(self, atoms: int) -> ConjunctiveQuery:
        """A query of that many atoms, with one answer variable."""
        choose = self._random.choice
        found, here = {}, choose(list(self._edges))
        while len(found) < atoms:
            if self._types[here] and self._random.random() < 0.3:
                found[choose(self._types[here])] = None
            else:
                found[edge := choose(self._edges[here])] = None
                here = edge[2] if here == edge[0] else edge[0]
        names = {}
        body = []
        for subject, property_, object_ in found:
            subject = names.setdefault(subject, f"?v{len(names)}")
            if property_ == RDF.type:
                body.append((subject, property_, self._generalized(object_)[0]))
                continue
            object_ = names.setdefault(object_, f"?v{len(names)}")
            property_, inverse = self._generalized(property_)
            body.append((object_, property_, subject) if inverse else (subject, property_, object_))
        return ConjunctiveQuery((choose(list(names.values())),), tuple(body))

    def _generalized(self, term):
        options = self._above[term]
        return self._random.choice(options) if options and self._random.random() < 0.5 else (term, False)
