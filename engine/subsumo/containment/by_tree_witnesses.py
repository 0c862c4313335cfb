"""Containment under OWL 2 QL: the broader query may also map to the unnamed individuals of existential axioms."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import count, islice
from pathlib import Path
from typing import TypeAlias

from subsumo.checking.clashes import any_negative, check_rules
from subsumo.containment.by_saturation import QuerySaturation, SaturatingProver
from subsumo.containment.evidence import Contained, ContainmentMapping, Counterexample, Evidence, Refute, accept_first
from subsumo.entailment.background import Background
from subsumo.logic.forward_chaining import Closure, built_in_facts
from subsumo.logic.rule_files import RESERVED, TRIPLE
from subsumo.model.conjunctive import MAX_DISJUNCTS, ConjunctiveQuery
from subsumo.model.errors import LimitError
from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import Term, Triple, is_constant, is_iri, is_literal, substitute, unknowns
from subsumo.model.vocabulary import OWL, RDF
from subsumo.morphisms.homomorphism import LayeredIndex, TripleIndex, components
from subsumo.ql.closure import close, close_checked, closure_helpers
from subsumo.ql.tree_witnesses import TreeWitness, tree_witnesses

_TRIPLES_FOR_A_CASE = 1_000  # Proving one case takes as long as closing so many of the ontology under `ql` too.
_NAMED = "<.named>"  # no IRI is relative, so no query can contain it

# Triples and equations under which a tree witness holds at a root.
_Reason: TypeAlias = tuple[tuple[Triple, ...], list[tuple[Term, Term]]]
_Reasons: TypeAlias = Callable[[TreeWitness, Term], Iterable[_Reason]]


class QlProver(SaturatingProver):
    """A prover for `ql`. The rules of its background must include those that find clashes."""

    def __init__(self, background: Background, replacements: Sequence[Path] = ()) -> None:
        super().__init__(background, can_clash=True)
        self._replacements = replacements
        self._axioms = background.closure.triples()
        self._helpers = closure_helpers(background.closure)
        self._witnesses: dict[ConjunctiveQuery, list[TreeWitness]] = {}
        self._doomed: frozenset[Term] | None = frozenset()
        if any_negative(self._axioms, check_rules(replacements)):
            self.tbox, self._doomed = close_checked(self._axioms, replacements, self._helpers)
        else:
            self.tbox = close(self._axioms, False, replacements, self._helpers)

    def is_consistent(self) -> bool:
        return self._doomed is not None and super().is_consistent()

    def prove(
        self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], refute: Refute = accept_first
    ) -> Evidence:
        mappings: list[ContainmentMapping] = []
        is_proved = True
        for case in self._cases(narrow, broad):
            if isinstance(evidence := super().prove(case, broad, refute), Counterexample):
                return evidence
            if evidence is None:
                is_proved = False  # a later case may still refute it
            else:
                mappings += (mapping for mapping in evidence.mappings if mapping not in mappings)
        return Contained(tuple(mappings)) if is_proved else None

    def contains(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> bool:
        holds = super().contains
        return all(holds(case, broad) for case in self._cases(narrow, broad))

    def successors(self, query: ConjunctiveQuery) -> list[Triple]:
        """Return the successors that existential axioms give the query's terms, as patterns for its universal plan.

        One generation is all that can imply something about those terms. A part of the query without answer
        variables may lie anywhere in the tree, so then each restriction further down is unfolded once.
        """
        existentials, closure = self.tbox.existentials, QuerySaturation(self._background, query.body)
        taken = {*query.head, *unknowns(query.body)}
        fresh = (name for number in count(1) if (name := f"?some{number}") not in taken)
        ends = dict.fromkeys(term for triple in query.body for term in triple[::2])
        pending = [(end, node) for end in ends for node in existentials if (end, RDF.type, node) in closure.index]
        floats = any(set(query.head).isdisjoint(unknowns(part)) for part in components(query.body, ()))
        seen = {node for _, node in pending}
        triples: list[Triple] = []
        for parent, node in pending:
            child, existential = next(fresh), existentials[node]
            triples += (_edge(role, parent, child) for role in existential.roles if is_iri(role.property))
            triples += ((child, RDF.type, c) for c in existential.classes if is_iri(c) and c != OWL.Thing)
            if floats:
                pending += ((child, c) for c in existential.classes if c in existentials and c not in seen)
                seen.update(existential.classes)
        return triples

    def witnesses(self, query: ConjunctiveQuery) -> list[TreeWitness]:
        if (found := self._witnesses.get(query)) is None:
            if len(self._witnesses) > MAX_DISJUNCTS:
                self._witnesses = {}
            existential = set(unknowns(query.body)).difference(query.head, query.named)
            self._witnesses[query] = found = tree_witnesses(query.body, existential, self.tbox)
        return found

    def _clashes(self, closure: Closure) -> bool:
        doomed = self._doomed or ()
        return super()._clashes(closure) or any(o in doomed and p == RDF.type for _, p, o in closure.rows(TRIPLE))

    def _mapping(
        self, answer: Sequence[Term | None], broad: Sequence[ConjunctiveQuery], target: TripleIndex
    ) -> ContainmentMapping | None:
        if mapping := super()._mapping(answer, broad, target):
            return mapping
        for number, query in enumerate(broad):
            added = list(self._images(query, target))
            if any(triple[2] == OWL.Thing for triple in query.body):
                added += ((term, RDF.type, OWL.Thing) for term in _individuals(target))
            if not added:
                continue
            if query.named:
                added += ((term, _NAMED, _NAMED) for triple in target for term in triple)
            held = replace(query, body=(*query.body, *((term, _NAMED, _NAMED) for term in query.named)))
            # The marks must not match a pattern of the query, so each variable property has to be named as well.
            verbs = [verb for verb in unknowns((triple[1],) * 3 for triple in query.body) if query.named]
            held = replace(held, body=(*held.body, *((verb, _NAMED, _NAMED) for verb in verbs)))
            if verbs:
                added += ((term, _NAMED, _NAMED) for term in dict.fromkeys(t[1] for t in added) if term != _NAMED)
            if mapping := super()._mapping(answer, [held], LayeredIndex(added, target)):
                return replace(mapping, disjunct=number)
        return None

    def _images(self, query: ConjunctiveQuery, target: TripleIndex) -> Iterator[Triple]:
        """Copy each tree witness's patterns to each member of its generators, with new terms for omitted variables."""
        numbers = count(1)
        for witness in self.witnesses(query):
            members = dict.fromkeys(t[0] for t in target.matching([None, [RDF.type], witness.generators]))
            for member in members if witness.roots else islice(members, 1):
                if all(root == member for root in witness.roots if is_constant(root)):
                    image = {term: f"_:.unnamed{next(numbers)}" for term in witness.omitted}
                    image |= dict.fromkeys(witness.roots, member)
                    if all(image.setdefault(variable, value) == value for variable, value in witness.bindings):
                        yield from (substitute(query.body[index], image) for index in witness.atoms)

    def _cases(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> Iterator[ConjunctiveQuery]:
        """Yield the ways in which named terms alone can make the narrower query hold.

        Its own body is the only case that matters, unless the broader query wants a name where that body may lack one.
        """
        return self._unfolded(narrow, self._named_reasons) if any(query.named for query in broad) else iter([narrow])

    def _unfolded(self, narrow: ConjunctiveQuery, reasons: _Reasons) -> Iterator[ConjunctiveQuery]:
        """Yield the query, and then each way to replace some of its tree witnesses by reasons for them."""
        rewritings = self._rewritings(self.witnesses(narrow), reasons, frozenset(), (), {})
        for number, (covered, added, image) in enumerate(rewritings):
            if number == MAX_DISJUNCTS:
                message = f"the containment has more than {MAX_DISJUNCTS:,} cases of named and unnamed individuals"
                raise LimitError(message, hint="select the variables that the query's groups share")
            body = (*(triple for index, triple in enumerate(narrow.body) if index not in covered), *added)
            head = tuple(image.get(term, term) for term in narrow.head)
            yield ConjunctiveQuery(head, tuple(dict.fromkeys(substitute(triple, image) for triple in body)))

    def _rewritings(
        self,
        witnesses: Sequence[TreeWitness],
        reasons: _Reasons,
        covered: frozenset[int],
        added: tuple[Triple, ...],
        image: dict[Term, Term],
    ) -> Iterator[tuple[frozenset[int], tuple[Triple, ...], dict[Term, Term]]]:
        yield covered, added, image
        for index, witness in enumerate(witnesses):
            if not covered.isdisjoint(witness.atoms):
                continue
            root = f"_:.root{witness.atoms[0]}"
            equations = [*((root, term) for term in witness.roots), *witness.bindings]
            for triples, more in reasons(witness, root):
                if (merged := _unified(image, [*equations, *more])) is not None:
                    rest, now_covered = witnesses[index + 1 :], covered.union(witness.atoms)
                    yield from self._rewritings(rest, reasons, now_covered, (*added, *triples), merged)

    def _named_reasons(self, witness: TreeWitness, root: Term) -> Iterator[_Reason]:
        """Yield what a graph can say, or the ontology does, that makes the root a member of a generator."""
        value = f"_:.value{witness.atoms[0]}"
        for c in dict.fromkeys(c for node in witness.generators for c in self._hierarchy.concepts_under(node)):
            if is_iri(c.property if isinstance(c, Role) else c):
                yield (_edge(c, root, value) if isinstance(c, Role) else (root, RDF.type, c),), []
        stated = self._background.index.matching([None, [RDF.type], witness.generators])
        yield from (((), [(root, member)]) for member, _, _ in stated if is_iri(member))

    @cached_property
    def _hierarchy(self) -> TBox:
        return close(self._axioms, True, self._replacements, self._helpers)


class OwlProver(QlProver):
    """A prover for `owl`. There the rules of `rl` apply to named individuals only, so a proof that uses them on a
    variable must also hold in each case where that variable is unnamed. A proof by `ql`, the other prover, always does.
    """

    def __init__(
        self, background: Background, replacements: Sequence[Path], ql: Callable[[], SaturatingProver] | None
    ) -> None:
        super().__init__(background, replacements)
        self._ql = ql

    def prove(
        self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], refute: Refute = accept_first
    ) -> Evidence:
        prove = partial(SaturatingProver.prove, self, broad=broad, refute=refute)
        if isinstance(evidence := prove(narrow), Counterexample):
            return evidence
        if evidence and self._holds_if_unnamed(narrow, broad):
            if evidence.mappings:
                return evidence
            # Though the body clashes, it may match unnamed individuals.
            others = (prove(case, refute=lambda _: None) for case in self._unfolded(narrow, _memberships))
            return next((found for found in others if isinstance(found, Contained) and found.mappings), evidence)
        cases = islice(self._unfolded(narrow, self._named_reasons), 1, None)
        return next((found for found in map(prove, cases) if isinstance(found, Counterexample)), None)

    def contains(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> bool:
        return SaturatingProver.contains(self, narrow, broad) and self._holds_if_unnamed(narrow, broad)

    def _holds_if_unnamed(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> bool:
        number = sum(len(witness.generators) for witness in self.witnesses(narrow))
        is_many = number * _TRIPLES_FOR_A_CASE > len(self._axioms)
        if is_many and self._ql and not any(query.named for query in broad) and self._ql().contains(narrow, broad):
            return True
        cases = islice(self._unfolded(narrow, _memberships), 1, None)
        return all(SaturatingProver.contains(self, case, broad) for case in cases)


def _memberships(witness: TreeWitness, root: Term) -> Iterator[_Reason]:
    """Yield reasons that cover all others, though no graph can name the ontology's anonymous restrictions."""
    return ((((root, RDF.type, generator),), []) for generator in witness.generators)


def _unified(image: dict[Term, Term], equations: Sequence[tuple[Term, Term]]) -> dict[Term, Term] | None:
    for pair in equations:
        old, new = sorted((image.get(term, term) for term in pair), key=is_constant)
        if old != new:
            if is_constant(old):
                return None
            image = {term: new if value == old else value for term, value in image.items()} | {old: new}
    return image


def _edge(role: Role, parent: Term, child: Term) -> Triple:
    return (child, role.property, parent) if role.inverse else (parent, role.property, child)


@lru_cache(maxsize=4096)
def _is_reserved(term: Term) -> bool:
    return (RESERVED, (term,)) in built_in_facts(term)


def _individuals(triples: TripleIndex) -> Iterator[Term]:
    for subject, property_, object_ in triples:
        if is_iri(property_) and not _is_reserved(property_):
            yield from (term for term in (subject, object_) if not is_literal(term))
        elif property_ == RDF.type and (object_ == OWL.NamedIndividual or not _is_reserved(object_)):
            yield subject
