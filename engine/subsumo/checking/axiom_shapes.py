"""Axioms that differ only in their plain names have one *shape*, which is judged once.

So a million owl:sameAs triples, or a thousand restrictions of one kind, cost clingo no more than one.
"""

from collections import defaultdict
from collections.abc import Hashable

from subsumo.entailment.schema_triples import (
    AXIOM_TYPES,
    CONSTRUCTORS,
    OWL_AXIOMS,
    RDFS_AXIOMS,
    STRUCTURAL,
    Schema,
    owl_terms,
)
from subsumo.model.datatypes import canonical
from subsumo.model.graphs import reachable
from subsumo.model.terms import Term, Triple, by_subject, is_blank
from subsumo.model.values import INTEGER, Number, value_of
from subsumo.model.vocabulary import OWL, RDF, RDFS

# Axioms about individuals, of which there may be as many as there are data.
FACTS = owl_terms("sameAs differentFrom")
FACT_TYPES = owl_terms("AllDifferent NegativePropertyAssertion")
BOTTOM = owl_terms("bottomObjectProperty bottomDataProperty")
SPECIAL = (*owl_terms("Thing Nothing topObjectProperty topDataProperty"), *BOTTOM)
OWL_TERMS = frozenset((*OWL_AXIOMS, *CONSTRUCTORS, *AXIOM_TYPES, *FACTS, *FACT_TYPES, *SPECIAL))
_AXIOM_PROPERTIES = OWL_TERMS.union(RDFS_AXIOMS, [RDF.type])
_CARDINALITIES = frozenset(term for term in CONSTRUCTORS if term.endswith("ardinality>"))
_OF_ANY_NODE = (OWL.members, OWL.onClass, OWL.onDataRange, RDF.first, RDF.rest)  # The other parts are of blank ones.
_MAX_DEPTH = 50  # A deeper expression, or a longer list, has a shape of its own.


class Shapes:
    """`axioms` has those of each shape, and `structure` the triples of the expressions that the shapes mention.

    `numbers` has the value of each literal that is a cardinality, with 2 for all above 1.
    """

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        structure = [triple for triple in schema.triples if triple[1] in STRUCTURAL]
        self._parts = by_subject(t for t in structure if is_blank(t[0]) or t[1] in _OF_ANY_NODE)
        bounds = {o: value_of(canonical(o)) for o in dict.fromkeys(o for _, p, o in structure if p in _CARDINALITIES)}
        self.numbers: dict[Term, int] = {
            term: min(bound.value, 2)
            for term, bound in bounds.items()
            if isinstance(bound, Number) and bound.rank == INTEGER and bound.value >= 0
        }
        self._models: dict[Term, Term] = {term: term for term in (*OWL_TERMS, RDFS.Literal, RDF.nil, *self.numbers)}
        self._first_with: dict[Hashable, Term] = {}
        telling = {*self._parts, *OWL_TERMS, RDFS.Literal}
        self.axioms: defaultdict[Triple, list[Triple]] = defaultdict(list)
        for triple in schema.triples:
            if triple[1] in _AXIOM_PROPERTIES and not telling.isdisjoint(triple) and not self._is_in_expression(triple):
                self.axioms[self._shape(*triple)].append(triple)
        mentioned = (term for shape in self.axioms for term in shape[::2])
        nodes = reachable(mentioned, lambda node: [o for _, _, o in self._parts.get(node, ())])
        self.structure = [triple for node in nodes for triple in self._parts.get(node, ())]

    def _is_in_expression(self, triple: Triple) -> bool:
        """Whether the triple only says what a blank node stands for. A second owl:inverseOf of one is an axiom."""
        s, p, o = triple
        return is_blank(s) and (p in CONSTRUCTORS or (p == OWL.inverseOf and self._schema.values(s, p)[0] == o))

    def _shape(self, s: Term, p: Term, o: Term) -> Triple:
        one, other = self._model(s) or "?one", self._model(o) or ("?one" if o == s else "?other")
        return (s, p, o) if one == other and s != o else (one, p, other)

    def _model(self, term: Term, depth: int = 0) -> Term | None:
        """Return the first expression that is built like this one, or None for a plain name."""
        if term not in self._models and term in self._parts:
            self._models[term] = term  # which ends a cycle
            if depth < _MAX_DEPTH:
                build = frozenset((p, self._model(o, depth + 1)) for _, p, o in self._parts[term])
                self._models[term] = self._first_with.setdefault((is_blank(term), build), term)
        return self._models.get(term)
