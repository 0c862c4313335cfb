"""PerfectRef (Calvanese et al., "Tractable Reasoning and Efficient Query Answering in Description Logics: The DL-Lite
Family"): a union of conjunctive queries whose answers, on data without reasoning, are a query's certain answers.

The TBox is closed, so its steps can come in a fixed order. First, atoms are reduced wherever that lets an existential
axiom apply. Then each atom is replaced by all that lies under it. Tree witnesses play no part.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import prod

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import LimitError
from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import Term, Triple, is_constant, is_iri, is_variable, substitute, unknowns
from subsumo.model.vocabulary import OWL, RDF, is_datatype
from subsumo.monitor import checkpoint
from subsumo.syntax.sparql.writer import Names

MAX_UNION = 100_000

_UNBOUND = "_"  # a variable that occurs once and is not selected


def perfect_ref(query: ConjunctiveQuery, tbox: TBox, limit: int = MAX_UNION) -> list[ConjunctiveQuery]:
    """Rewrite a query that has no blank nodes and names all its classes and properties.

    A head may repeat a variable or hold a constant. An atom of owl:Thing holds of every individual.

    >>> tbox = TBox({}, (), (), {"<a:Artist>": ("<a:Painter>",)}, {})
    >>> [query.body[0][2] for query in perfect_ref(ConjunctiveQuery(("?x",), (("?x", RDF.type, "<a:Artist>"),)), tbox)]
    ['<a:Artist>', '<a:Painter>']
    """
    first = _query(query.head, query.body)
    reduced, seen = [first], {first}
    choices: list[list[list[Triple]]] = []
    size = 0
    for current in reduced:
        choices.append([_specializations(atom, tbox) for atom in _condensed(current.body, current.head)])
        size += max(1, prod(map(len, choices[-1])))
        if size > limit:
            message = f"PerfectRef makes more than {limit:,} conjunctive queries"
            raise LimitError(message, hint="use the default algorithm, which makes one pattern")
        for following in _reductions(current, tbox):
            if following not in seen:
                seen.add(following)
                reduced.append(following)
    union = dict.fromkeys(
        (current.head, _condensed(body, current.head))
        for current, options in zip(reduced, choices, strict=True)
        for body in product(*options)
    )
    taken = (*query.head, *unknowns(query.body))
    return [ConjunctiveQuery(head, _named(body, Names(taken))) for head, body in union]


def _query(head: Iterable[Term], body: Iterable[Triple]) -> ConjunctiveQuery:
    return ConjunctiveQuery(tuple(head), tuple(sorted(set(body))))


def _reductions(query: ConjunctiveQuery, tbox: TBox) -> Iterator[ConjunctiveQuery]:
    for atom in query.body:
        if atom[1] in tbox.reflexive:
            yield from _merged(query, [atom], [atom[0], atom[2]], OWL.Thing)
    for variable in filter(is_variable, unknowns(query.body)):  # a blank node is a restriction
        checkpoint()
        atoms = [atom for atom in query.body if variable in atom]
        if variable in query.head or any(s == o for s, _, o in atoms):
            continue
        classes = {o for _, p, o in atoms if p == RDF.type}
        roles = {Role(p, s == variable) for s, p, _ in atoms if p != RDF.type}
        parents = [o if s == variable else s for s, p, o in atoms if p != RDF.type]
        for existential in tbox.existentials.values():
            if roles.issubset(existential.roles) and classes.issubset(existential.classes):
                yield from _merged(query, atoms, parents or [variable], existential.restriction)


def _merged(
    query: ConjunctiveQuery, atoms: Sequence[Triple], terms: Sequence[Term], class_: Term
) -> Iterator[ConjunctiveQuery]:
    """Unify the terms, if they can be, and replace the atoms by one that puts the unified term in the class."""
    if len(set(filter(is_constant, terms))) < 2:
        kept = min(terms, key=lambda term: (not is_constant(term), term not in query.head, term))
        unifier = dict.fromkeys(terms, kept)
        rest = (substitute(atom, unifier) for atom in query.body if atom not in atoms)
        yield _query((unifier.get(term, term) for term in query.head), (*rest, (kept, RDF.type, class_)))


def _specializations(atom: Triple, tbox: TBox) -> list[Triple]:
    subject, property_, object_ = atom
    if property_ != RDF.type:
        return _atoms(subject, tbox.roles_under(property_), object_)
    if object_ in tbox.universal:
        return [(subject, RDF.type, OWL.Thing)]
    found = []
    for concept in (object_,) if is_datatype(object_) else tbox.concepts_under(object_):
        if isinstance(concept, Role):
            found += _atoms(subject, [concept], _UNBOUND)
        elif is_constant(concept) and concept != OWL.Nothing:
            found += _atoms(subject, tbox.roles_under(RDF.type), concept)
    return found


def _atoms(subject: Term, roles: Iterable[Role], object_: Term) -> list[Triple]:
    return [(object_, p, subject) if inverse else (subject, p, object_) for p, inverse in roles if is_iri(p)]


def _condensed(body: Iterable[Triple], head: Sequence[Term]) -> tuple[Triple, ...]:
    """Mark the unbound variables, and drop the atoms that this makes redundant."""
    checkpoint()
    atoms = set(body)
    uses = Counter(term for s, p, o in atoms for term in ((s,) if p == RDF.type else (s, o)))
    unbound = {term: _UNBOUND for term, n in uses.items() if n == 1 and term not in head and not is_constant(term)}
    atoms = {substitute(atom, unbound) for atom in atoms}
    weaker = {
        other
        for s, p, o in atoms
        for other in ((_UNBOUND, p, o), (s, p, _UNBOUND), (_UNBOUND, p, _UNBOUND), (s, RDF.type, OWL.Thing))
        if other != (s, p, o)
    }
    return _condensed(atoms - weaker, head) if atoms & weaker else tuple(sorted(atoms))


def _named(body: Iterable[Triple], names: Names) -> tuple[Triple, ...]:
    def name(term: Term) -> Term:
        return names.fresh("?v") if term == _UNBOUND else term

    return tuple((name(s), p, name(o)) for s, p, o in body)
