"""IRIs that rules or queries look for, and that the data or the ontology lacks."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import islice

from subsumo.logic.mistakes import derived_iris, sought_iris, warn_of_some
from subsumo.logic.rule_files import RuleSet
from subsumo.model.errors import notify
from subsumo.model.spelling import KnownIris, did_you_mean
from subsumo.model.terms import Term, Triple, is_iri
from subsumo.model.vocabulary import OWL, RDF, STANDARD_IRIS, is_reserved, is_standard
from subsumo.relational.plan import ASSERTED, Distinct, SemiJoin
from subsumo.sparql.hints import MAX_HINTS, nearest_iri
from subsumo.store.session import Session

_MAX_TRIED = 20  # Each takes a search of all names.


def warn_of_iris_absent_from_data(session: Session, rules: RuleSet) -> None:
    """Warn of the IRIs in the bodies of users' rules that no asserted triple and no head has."""
    sought = sought_iris(rules)
    stated = _stated(session, sought)
    absent = {term: position for term, position in sought.items() if term not in stated}
    if not absent:
        return
    derived = KnownIris(derived_iris(rules))

    def word(term: Term) -> str:
        near = _standard(term) or derived.namesake(term) or nearest_iri(session, term, absent) or derived.nearest(term)
        return f"{term} does not occur in the data or in any rule's head.{did_you_mean(near)}"

    warn_of_some(absent, word, "IRI", "that the data lacks")


def _stated(session: Session, terms: Collection[Term]) -> set[Term]:
    """Return those that an asserted triple has. The dictionary would not tell, since rules' terms join it."""
    ids = session.ids(terms)
    unseen = set(ids.values())
    for column in "pos":
        if unseen:
            found = session.fetch(Distinct(SemiJoin(ASSERTED, session.upload({column: sorted(unseen)})), (column,)))
            unseen.difference_update(found[column].to_pylist())
    return {term for term, id_ in ids.items() if id_ not in unseen}


def _standard(term: Term) -> Term | None:
    return KnownIris(STANDARD_IRIS).nearest(term) if is_reserved(term) else None


class OntologyIris:
    """The IRIs of an ontology, for operations that see no data.

    Data may use any other IRI, so another is reported only if it looks like a slip for one of these.
    """

    def __init__(self, triples: Sequence[Triple]) -> None:
        self._triples = triples
        self._iris = dict.fromkeys(term for triple in triples for term in triple if is_iri(term))
        self._suggestions: dict[tuple[Term, bool], Term | None] = {}

    def warn_of_slips(self, patterns: Iterable[Triple], rules: RuleSet) -> None:
        """Warn of the likely slips among the IRIs of some triple patterns, and of the bodies of users' rules."""
        if not self._iris:
            return
        derived = derived_iris(rules) if not all(file.is_shipped for file in rules.files) else {}
        used = {term: is_individual for pattern in patterns for term, is_individual in _roles(pattern)}
        for term, near in islice(self._slips(used.items(), derived).items(), MAX_HINTS):
            notify(f"{term} does not occur in the ontology.{did_you_mean(near)}")
        sought = sought_iris(rules)
        slips = self._slips(((term, False) for term in sought), derived)

        def word(term: Term) -> str:
            return f"{term} does not occur in the ontology or in any rule's head.{did_you_mean(slips[term])}"

        warn_of_some({term: sought[term] for term in slips}, word, "IRI", "that the ontology lacks")

    def _slips(self, used: Iterable[tuple[Term, bool]], derived: Collection[Term]) -> dict[Term, Term]:
        absent = (use for use in used if use[0] not in self._iris and use[0] not in derived and not is_standard(use[0]))
        return {use[0]: near for use in islice(absent, _MAX_TRIED) if (near := self._suggestion(*use))}

    def _suggestion(self, term: Term, is_individual: bool) -> Term | None:
        if (key := (term, is_individual)) not in self._suggestions:
            near = _standard(term) or self._by_role[is_individual].nearest(term)
            # Names such as :room12 and :room13 are alike by design.
            self._suggestions[key] = None if near and _without_digits(near) == _without_digits(term) else near
        return self._suggestions[key]

    @cached_property
    def _by_role(self) -> tuple[KnownIris, KnownIris]:
        """The classes and properties, and the individuals."""
        individuals = {term for triple in self._triples for term, is_individual in _roles(triple) if is_individual}
        others = (term for term in self._iris if term not in individuals)
        return KnownIris(others), KnownIris(term for term in self._iris if term in individuals)


def _roles(triple: Triple) -> list[tuple[Term, bool]]:
    """Return the IRIs of a triple, each with whether it stands where an individual does."""
    subject, property_, object_ = triple
    if property_ == RDF.type:
        roles = (subject, not is_reserved(object_) or object_ in (OWL.Thing, OWL.NamedIndividual)), (object_, False)
    else:
        is_fact = not is_reserved(property_)
        roles = (subject, is_fact), (object_, is_fact)
    return [(term, is_individual) for term, is_individual in (*roles, (property_, False)) if is_iri(term)]


def _without_digits(term: Term) -> str:
    return "".join(letter for letter in term if not letter.isdigit())
