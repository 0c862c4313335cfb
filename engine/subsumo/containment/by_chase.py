"""Containment by the chase, with evidence: for SWLF, and for triples under a user's dependencies."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, product
from typing import TypeAlias

from subsumo.containment.by_saturation import never_matches
from subsumo.containment.chase import Chase, ChaseBranch, Theory
from subsumo.containment.evidence import Contained, ContainmentMapping, Counterexample, Evidence, Refute, accept_first
from subsumo.containment.freezing import freeze
from subsumo.containment.swlf.translation import to_swlf
from subsumo.containment.theories import schema_triples
from subsumo.entailment.background import Background
from subsumo.logic.dependencies import TRIPLE
from subsumo.logic.forward_chaining import Closure
from subsumo.model.conjunctive import ConjunctiveQuery, head_mapping
from subsumo.model.swlf import C_EXT, CLASS, EQUAL, P_EXT, PROP, SORTS, Disjunct, QueryAtom
from subsumo.model.terms import Term, Triple, is_constant, is_well_formed, substitute, unknowns
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.morphisms.homomorphism import LayeredIndex, TripleIndex, find_homomorphism

MAX_CASES = 20  # shown as evidence; the verdict covers them all


def declared(atoms: Sequence[QueryAtom], theory: Theory) -> tuple[QueryAtom, ...]:
    """Under a closed schema, add a schema atom for each class or property that occurs only in extents."""
    placed = {term for atom in atoms if atom.predicate not in (C_EXT, P_EXT, EQUAL) for term in atom.terms}
    extra = []
    for predicate, terms in atoms if theory.is_closed else ():
        if predicate == C_EXT and terms[0] not in placed:
            extra.append(QueryAtom(CLASS, terms[:1]))
        elif predicate == P_EXT and terms[1] not in placed:
            extra.append(QueryAtom(PROP, (f"_:.domain {terms[1]}", terms[1], f"_:.range {terms[1]}")))
    return (*atoms, *extra)


# The variables that stand for literals, each with its datatypes.
Literals: TypeAlias = Mapping[Term, Sequence[Term]]


def chase_of(theory: Theory, query: Disjunct, broader: Sequence[Disjunct] = (), literals: Iterable[Term] = ()) -> Chase:
    return Chase(theory, Disjunct(query.head, declared(query.atoms, theory)), broader, literals=list(literals))


def prove(
    theory: Theory,
    narrow: Sequence[Disjunct],
    broad: Sequence[Disjunct],
    refute: Refute,
    literals: Literals | None = None,
) -> Iterator[Evidence]:
    """Yield the evidence for each disjunct of `narrow`. Neighbours whose heads are alike share one grounding."""
    stated, literals = TripleIndex(as_triples(theory.facts)), literals or {}

    def shape(query: Disjunct) -> tuple[Term, ...]:
        return tuple(term if is_constant(term) else f"?{query.head.index(term)}" for term in query.head)

    for head, alike in groupby(narrow, shape):
        group = list(alike)
        renamings = [
            {v: f"{v} {number}" for v in query.variables()} | dict(zip(query.head, head, strict=True))
            for number, query in enumerate(group)
        ]
        bodies = [declared(query.substituted(new).atoms, theory) for query, new in zip(group, renamings, strict=True)]
        hidden = [renaming[term] for renaming in renamings for term in literals if term in renaming]
        chase = Chase(theory, Disjunct(head, ()), broad, bodies, hidden)
        for number, (query, renaming) in enumerate(zip(group, renamings, strict=True)):
            back = {new: old for old, new in renaming.items()}
            if branch := chase.branch([number], range(len(broad))):
                yield refute(_counterexamples(theory, query, broad, branch.renamed(back), literals))
                continue
            mappings: list[ContainmentMapping] = []
            # Each round shows one more disjunct that some branch needs.
            while len(mappings) < MAX_CASES and (branch := chase.branch([number], [m.disjunct for m in mappings])):
                branch = branch.renamed(back)
                target = LayeredIndex(as_triples(branch.atoms), stated)
                terms = map_into(broad[branch.matches[0]], [branch.of(term) for term in query.head], target)
                assert terms is not None
                mappings.append(ContainmentMapping(branch.matches[0], terms))
            yield Contained(tuple(mappings))


def map_into(query: Disjunct, head: Sequence[Term], target: TripleIndex) -> dict[Term, Term] | None:
    """Find a homomorphism that sends the query's head to `head`. The target holds atoms encoded by `as_triples`."""
    fixed = head_mapping(query.head, head)
    return None if fixed is None else find_homomorphism(as_triples(query.atoms), target, fixed)


def as_triples(atoms: Iterable[QueryAtom]) -> Iterator[Triple]:
    """Encode atoms as triples that have the same homomorphisms. A property has one signature, so prop can be split."""
    for predicate, terms in atoms:
        if predicate == PROP:
            yield from ((terms[1], "<:domain>", terms[0]), (terms[1], "<:range>", terms[2]))
        elif len(terms) < 3:
            yield terms[0], f"<:{predicate}>", terms[-1]
        else:
            yield terms[0], terms[1], terms[2]
            if predicate == P_EXT:  # or a property variable would match the tags above
                yield terms[1], "<:in use>", terms[1]


def _counterexamples(
    theory: Theory, query: Disjunct, broad: Sequence[Disjunct], branch: ChaseBranch, literals: Literals
) -> Iterator[Counterexample]:
    """Turn the branch into a graph: first with as few literals as possible, then with as many."""
    stated = set(theory.facts)
    atoms = [atom for atom in branch.atoms if atom not in stated]
    if any(atom.predicate in SORTS for atom in atoms):
        atoms = [atom for atom in atoms if atom.predicate != TRIPLE]
    triples = list(schema_triples(atoms))
    placed = {term for triple in triples for term in triple}
    for predicate, terms in atoms:
        if predicate == CLASS and terms[0] not in placed:
            triples.append((terms[0], RDF.type, RDFS.Class))
        elif predicate == C_EXT:
            triples.append((terms[1], RDF.type, terms[0]))
        elif predicate in (P_EXT, TRIPLE):
            triples.append((terms[0], terms[1], terms[2]))
    # A graph cannot name a blank node of the ontology. The rules derive again what they said about it.
    in_ontology = {term for atom in theory.facts for term in atom.terms}
    triples = [triple for triple in triples if in_ontology.isdisjoint(unknowns([triple]))]
    mentioned = {term for other in (query, *broad) for atom in other.atoms for term in atom.terms}
    mentioned.update(theory.numbering.terms)
    values = set(unknowns(triples)).difference(*(triple[:2] for triple in triples))
    known = {branch.of(term): datatypes for term, datatypes in literals.items()}
    for kinds in (known, dict.fromkeys(values, ()) | known):
        names = freeze(unknowns(triples), kinds, mentioned.__contains__)
        ground = filter(is_well_formed, (substitute(triple, names) for triple in triples))
        yield Counterexample(tuple(ground), tuple(names.get(term, term) for term in map(branch.of, query.head)))


class ChasingProver:
    """A prover on the chase. With a background, triple patterns are triples; without, they are read as SWLF."""

    def __init__(self, theory: Theory, background: Background | None = None) -> None:
        self.theory = theory
        self._background = background

    def prove(
        self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], refute: Refute = accept_first
    ) -> Evidence:
        if never_matches(narrow.body):
            return Contained(())
        alike = [index for index, query in enumerate(broad) if _bound(query) == _bound(narrow)]
        others = [self._disjunct(broad[index]) for index in alike]

        def with_unbound(example: Counterexample) -> Counterexample:
            values = iter(example.answer)
            return Counterexample(example.triples, tuple(next(values) if bound else None for bound in _bound(narrow)))

        start, literals = self._start(narrow), self._literals(narrow)
        [evidence] = prove(self.theory, [start], others, lambda found: refute(map(with_unbound, found)), literals)
        if isinstance(evidence, Contained):
            return Contained(tuple(ContainmentMapping(alike[m.disjunct], m.terms) for m in evidence.mappings))
        return evidence

    def contains(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> bool:
        if never_matches(narrow.body):
            return True
        others = [self._disjunct(query) for query in broad if _bound(query) == _bound(narrow)]
        chase = chase_of(self.theory, self._start(narrow), others, self._literals(narrow))
        return not chase.is_possible(avoiding=range(len(others)))

    def axioms_behind(self, narrow: ConjunctiveQuery, broad: ConjunctiveQuery) -> Sequence[Triple]:
        return ()

    def is_stated(self, axiom: Triple) -> bool:
        return self._background is not None and axiom in self._background.stated

    def equalities(self, query: ConjunctiveQuery) -> Mapping[Term, Term]:
        branch = self._certain(query)
        return branch.representatives if branch else {}

    def implied(self, query: ConjunctiveQuery) -> list[Triple]:
        """Return the triple patterns that hold in every branch of the chase, the query's own first.

        Of terms that are equal, each one that the query has gets all the patterns.
        """
        if (branch := self._certain(query)) is None:
            return list(query.body)
        own = dict.fromkeys(term for triple in query.body for term in triple)

        def names(term: Term) -> list[Term]:
            return [other for other in own if branch.of(other) == term] or [term]

        found = (t for atom in branch.atoms if atom.predicate == TRIPLE for t in product(*map(names, atom.terms)))
        return list(dict.fromkeys((*query.body, *((s, p, o) for s, p, o in found))))

    def _certain(self, query: ConjunctiveQuery) -> ChaseBranch | None:
        return chase_of(self.theory, self._start(query), (), self._literals(query)).certain()

    def _start(self, query: ConjunctiveQuery) -> Disjunct:
        """Prepare the query for the chase. Rules that compare constants are applied first, as the chase cannot."""
        if self._background is None or not self.theory.left_out:
            return self._disjunct(query)
        return self._disjunct(ConjunctiveQuery(query.head, tuple(self._background.saturate_query(query.body))))

    def _disjunct(self, query: ConjunctiveQuery) -> Disjunct:
        head = tuple(filter(None, query.answer()))
        return (to_swlf if self._background is None else Disjunct.of_triples)(ConjunctiveQuery(head, query.body))

    def _literals(self, query: ConjunctiveQuery) -> Literals:
        """Find the variables that the ontology knows to stand for literals."""
        if self._background is None:
            return {}
        derived = Closure(self._background.program, query.body, self._background.closure).triples()
        hidden = {triple[0] for triple in derived} - {t[0] for t in self._background.matchable(derived, query.body)}
        return {term: kinds for term, kinds in self._background.literals(derived, query.body).items() if term in hidden}


def _bound(query: ConjunctiveQuery) -> list[bool]:
    return [term is not None for term in query.answer()]
