"""An ontology as background knowledge for reasoning about queries and small graphs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from operator import itemgetter

from subsumo.logic.forward_chaining import KNOWN_BLANK, Closure, Fact, Program
from subsumo.logic.rule_files import TRIPLE
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, Triple, is_constant, is_well_formed, substitute, unknowns
from subsumo.model.vocabulary import OWL, RDF, RDFS, is_datatype
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import TripleIndex


class _OnDemand(TripleIndex):
    """An index that is only read. It sorts its triples by a place when that is first asked for."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self._all = dict.fromkeys(triples)
        self._by_place: dict[int, dict[Term, list[Triple]]] = {}

    def having(self, place: int, term: Term) -> Collection[Triple]:
        if place not in self._by_place:
            self._by_place[place] = by_key(zip(map(itemgetter(place), self._all), self._all, strict=True))
        return self._by_place[place].get(term, ())

    def degree(self, term: Term) -> int:
        return sum(len(self.having(place, term)) for place in range(3))

    def around(self, term: Term) -> list[Triple]:
        return list(dict.fromkeys(triple for place in range(3) for triple in self.having(place, term)))


class Background:
    """The closure of an ontology under some rules, computed once."""

    def __init__(self, triples: Sequence[Triple], program: Program) -> None:
        self.program = program
        # No query or graph can spell such a label, so none shares a blank node with the ontology by chance.
        own = {term: KNOWN_BLANK + term for term in unknowns(triples)}
        self._own_blank_nodes = frozenset(own.values())
        self.stated = dict.fromkeys(substitute(triple, own) for triple in triples)
        self.closure = Closure(program, self.stated, self.axioms)

    @cached_property
    def axioms(self) -> Closure:
        """The closure of no triples at all: what the rules derive by themselves."""
        return Closure(self.program, ())

    @cached_property
    def index(self) -> TripleIndex:
        """The triples of the closure that a query can match. Callers share it, so they must not change it."""
        return _OnDemand(self.visible((*self.closure.triples(), *self.axioms.triples()), self.stated))

    def visible(self, triples: Iterable[Triple], stated: Collection[Triple]) -> Iterator[Triple]:
        """Keep the triples that a query sees: RDF allows them, and they are no derived `x owl:sameAs x`."""
        allowed = filter(is_well_formed, triples)
        if not self.program.equates:
            return allowed
        return (t for t in allowed if t[0] != t[2] or t[1] != OWL.sameAs or t in stated)

    def of_query(self, body: Sequence[Triple], *, traced: bool = False, values: Collection[Term] = ()) -> Closure:
        """Close a query's body with the ontology.

        Equality takes its unknowns for resources, but for the `literals`, and the `values` that are known to be such.
        """
        resources = [term for term in unknowns(body) if term not in values] if self.program.equates else []
        closure = Closure(self.program, body, self.closure, traced=traced, resources=resources)
        if resources and (literals := self.literals(closure.triples(), body)):
            resources = [term for term in resources if term not in literals]
            return Closure(self.program, body, self.closure, traced=traced, resources=resources)
        return closure

    def saturate_query(self, body: Sequence[Triple]) -> list[Triple]:
        """The body with what follows from it, but not what follows from the ontology alone.

        Definition 3 and Algorithm 6 of El Hassad, Goasdoué and Jaudoin. The ontology's anonymous classes are left out.
        """
        with_ontology = self.of_query(body)
        derived = dict.fromkeys((*body, *Closure(self.program, body, self.axioms).triples(), *with_ontology.triples()))
        return [t for t in self.matchable(derived, body) if self._own_blank_nodes.isdisjoint(t)]

    def matchable(self, derived: Collection[Triple], body: Sequence[Triple]) -> list[Triple]:
        """Keep the derived triples that match wherever the body does. One whose subject may be a literal does not."""
        literals, stated = self.literals(derived, body), set(body)
        visible = set(self.visible(derived, stated))
        return [t for t in derived if t in stated or (t in visible and t[0] not in literals)]

    def literals(self, derived: Collection[Triple], body: Sequence[Triple]) -> dict[Term, list[Term]]:
        """Return the unknowns of the body that may stand for literals, each with the datatypes that it is given."""
        values = set(unknowns(body)).difference(*(triple[:2] for triple in body))
        classes: defaultdict[Term, list[Term]] = defaultdict(list)
        literals: dict[Term, list[Term]] = {}
        for subject, property_, object_ in derived:
            if subject in values and property_ == RDF.type:
                classes[subject].append(object_)
            if object_ in values and self._holds((property_, RDF.type, OWL.DatatypeProperty)):
                literals[object_] = [RDFS.Literal]
        for value, types in classes.items():
            if datatypes := list(filter(self._is_datatype, types)):
                literals[value] = datatypes
            elif set(types) == {RDFS.Resource}:
                literals.setdefault(value, [])
        return literals

    def _holds(self, triple: Triple) -> bool:
        return (TRIPLE, triple) in self.closure

    def _is_datatype(self, term: Term) -> bool:
        declared = ((term, RDF.type, RDFS.Datatype), (term, RDF.type, OWL.DataRange))
        return is_datatype(term) or any(map(self._holds, declared))

    def without_implied(self, triples: Sequence[Triple], keep: Iterable[Term] = ()) -> list[Triple]:
        """A subset from which the rest follows, and in which no triple follows from the others.

        The terms to `keep` stay mentioned, as answer variables must.
        """
        closure = Closure(self.program, triples, self.closure, traced=True)
        kept = {(TRIPLE, triple): None for triple in triples if not self._holds(triple)}
        mentions = {term: sum(term in triple for _, triple in kept) for term in keep}
        # Of two triples that imply each other, the one with more constants says it better.
        for fact in sorted(kept, key=lambda fact: sum(map(is_constant, fact[1]))):
            checkpoint()
            triple = fact[1]
            if closure.derivations[fact] and all(mentions.get(term) != 1 for term in triple):
                del kept[fact]
                if not _follows(fact, kept, closure):
                    kept[fact] = None
                    continue
                for term in mentions.keys() & set(triple):
                    mentions[term] -= 1
        return [triple for triple in triples if (TRIPLE, triple) in kept]


def _follows(goal: Fact, given: Collection[Fact], closure: Closure) -> bool:
    """Whether the recorded derivations lead from the given facts to the goal."""

    def is_open(fact: Fact) -> bool:
        built_in = fact[0] != TRIPLE and not closure.derivations.get(fact)
        return fact in closure.derivations and fact not in given and not built_in

    waiting: defaultdict[Fact, list[tuple[Fact, set[Fact]]]] = defaultdict(list)
    proven, relevant, seen = [], [goal], {goal}
    for fact in relevant:
        for derivation in closure.derivations[fact]:
            missing = set(filter(is_open, derivation.premises))
            if not missing:
                proven.append(fact)
                break
            for premise in missing:
                waiting[premise].append((fact, missing))
            relevant += missing - seen
            seen |= missing
    for fact in proven:
        if fact == goal:
            return True
        for conclusion, missing in waiting.pop(fact, ()):
            missing.discard(fact)
            if not missing:
                proven.append(conclusion)
    return False
