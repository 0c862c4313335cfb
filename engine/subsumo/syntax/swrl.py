"""Reading SWRL rules from their RDF form (section 6 of the W3C submission "SWRL")."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, Triple, is_blank, is_iri, is_literal, plain_text, split_iri
from subsumo.model.values import value_of
from subsumo.model.vocabulary import OWL, RDF, RDFS, XSD, Namespace, is_datatype

Part = TypeVar("Part", bound=Hashable)

SWRL = Namespace("http://www.w3.org/2003/11/swrl#")
SWRLB = Namespace("http://www.w3.org/2003/11/swrlb#")
IS_ENABLED = "<http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled>"  # as Protégé writes it

# The facets of a datatype restriction, each with the built-in that says the same.
FACETS = {
    XSD.minInclusive: SWRLB.greaterThanOrEqual,
    XSD.minExclusive: SWRLB.greaterThan,
    XSD.maxInclusive: SWRLB.lessThanOrEqual,
    XSD.maxExclusive: SWRLB.lessThan,
}
ATOM_KINDS = (
    *(SWRL.ClassAtom, SWRL.IndividualPropertyAtom, SWRL.DatavaluedPropertyAtom),
    *(SWRL.SameIndividualAtom, SWRL.DifferentIndividualsAtom, SWRL.DataRangeAtom, SWRL.BuiltinAtom),
)
# All that is read besides lists and labels: these types, the properties that lead to lists, and the others.
TYPES = (SWRL.Imp, SWRL.Variable, *ATOM_KINDS)
TO_LISTS = (SWRL.body, SWRL.head, SWRL.arguments, OWL.oneOf, OWL.withRestrictions)
TO_TERMS = (
    *(SWRL.classPredicate, SWRL.propertyPredicate, SWRL.dataRange, SWRL.builtin, SWRL.argument1, SWRL.argument2),
    *(IS_ENABLED, OWL.inverseOf, OWL.onDatatype, *FACETS),
)
_EDITORS_VARIABLES = "<urn:swrl"


class Unusable(Exception):
    """A rule cannot run. The argument says why."""


class SwrlAtom(NamedTuple):
    """A variable is written `?name`. The data range owl:oneOf has its literals after the first argument."""

    kind: Term
    predicate: Term
    arguments: tuple[Term, ...]

    def __str__(self) -> str:
        return f"{_short(self.predicate)}({', '.join(map(_short, self.arguments))})"


class SwrlRule(NamedTuple):
    """A rule that could not be read has an `obstacle`, and no atoms."""

    node: Term
    title: str  # its label or its IRI, if it has one
    body: tuple[SwrlAtom, ...] = ()
    head: tuple[SwrlAtom, ...] = ()
    obstacle: str | None = None

    @property
    def name(self) -> str:
        """One printable line: the title, or else the rule as editors show it."""
        written = f"{' ^ '.join(map(str, self.body))} -> {' ^ '.join(map(str, self.head))}"
        return _one_line(self.title or ("without a name" if self.obstacle else written))


def read_swrl(triples: Iterable[Triple]) -> list[SwrlRule]:
    """Return the rules among some triples.

    >>> read_swrl([("<r>", RDF.type, SWRL.Imp), ("<r>", SWRL.head, RDF.nil)])[0].obstacle
    'it lacks a swrl:body'
    """
    triples = list(dict.fromkeys(triples))
    nodes = [s for s, p, o in triples if o == SWRL.Imp and p == RDF.type]
    values = by_key(((s, p), o) for s, p, o in triples) if nodes else {}
    return [_Reader(values).rule(node) for node in nodes]


class _Reader:
    """Reads one rule."""

    def __init__(self, values: dict[tuple[Term, Term], list[Term]]) -> None:
        self._values = values
        self._variables: dict[Term, Term] = {}

    def rule(self, node: Term) -> SwrlRule:
        labels = (plain_text(label) for label in self._all(node, RDFS.label) if is_literal(label))
        title = min(filter(None, map(_one_line, labels)), default=node if is_iri(node) else "")
        try:
            if any(value_of(flag) is False for flag in self._all(node, IS_ENABLED)):
                raise Unusable("it is switched off by swrla:isRuleEnabled")
            return SwrlRule(node, title, *(self._one(node, part, self._atoms) for part in (SWRL.body, SWRL.head)))
        except Unusable as obstacle:
            return SwrlRule(node, title, obstacle=str(obstacle))

    def _all(self, node: Term, property_: Term) -> list[Term]:
        return self._values.get((node, property_), [])

    def _one(self, node: Term, property_: Term, read: Callable[[Term], Part]) -> Part:
        """Read a property's only value. A named rule that two files state has two, which read the same."""
        found = set(map(read, self._all(node, property_)))
        if len(found) != 1:
            prefix = "swrl" if property_ in SWRL else "rdf" if property_ in RDF else "owl"
            raise Unusable(f"it {'has more than one' if found else 'lacks a'} {prefix}:{_short(property_)}")
        return found.pop()

    def _items(self, cell: Term) -> list[Term]:
        items: dict[Term, Term] = {}
        while cell != RDF.nil:
            if cell in items:
                raise Unusable("one of its lists is cyclic")
            first, rest = self._all(cell, RDF.first), self._all(cell, RDF.rest)
            if len(first) != 1 or len(rest) != 1:
                raise Unusable("one of its lists is malformed: each cell needs one rdf:first and one rdf:rest")
            items[cell], cell = first[0], rest[0]
        return list(items.values())

    def _atoms(self, cell: Term) -> tuple[SwrlAtom, ...]:
        return tuple(atom for node in self._items(cell) for atom in self._atom(node))

    def _atom(self, node: Term) -> Iterator[SwrlAtom]:
        kinds = [kind for kind in self._all(node, RDF.type) if kind in ATOM_KINDS]
        if len(kinds) != 1:
            raise Unusable("each atom needs one of SWRL's types, such as swrl:ClassAtom")
        [kind] = kinds
        if kind == SWRL.BuiltinAtom:
            arguments = self._one(node, SWRL.arguments, lambda cell: tuple(map(self._argument, self._items(cell))))
            yield SwrlAtom(kind, self._named(self._one(node, SWRL.builtin, str), "a built-in"), arguments)
            return
        first = self._one(node, SWRL.argument1, self._argument)
        if kind == SWRL.ClassAtom:
            yield SwrlAtom(kind, self._named(self._one(node, SWRL.classPredicate, str), "a class expression"), (first,))
            return
        if kind == SWRL.DataRangeAtom:
            yield from self._data_range(self._one(node, SWRL.dataRange, str), first)
            return
        pair = first, self._one(node, SWRL.argument2, self._argument)
        if kind in (SWRL.SameIndividualAtom, SWRL.DifferentIndividualsAtom):
            yield SwrlAtom(kind, OWL.sameAs if kind == SWRL.SameIndividualAtom else OWL.differentFrom, pair)
            return
        property_ = self._one(node, SWRL.propertyPredicate, str)
        if is_blank(property_) and self._all(property_, OWL.inverseOf):
            property_, pair = self._one(property_, OWL.inverseOf, str), (pair[1], pair[0])
        yield SwrlAtom(kind, self._named(property_, "a property"), pair)

    def _data_range(self, node: Term, argument: Term) -> Iterator[SwrlAtom]:
        if self._all(node, OWL.oneOf):
            literals = self._items(self._one(node, OWL.oneOf, str))
            if not literals or not all(map(is_literal, literals)):
                raise Unusable("the owl:oneOf of a data range must list literals")
            yield SwrlAtom(SWRL.DataRangeAtom, OWL.oneOf, (argument, *literals))
            return
        is_restricted = bool(self._all(node, OWL.onDatatype))
        datatype = self._one(node, OWL.onDatatype, str) if is_restricted else node
        if not is_datatype(datatype) or datatype in OWL:
            raise Unusable("a data range is neither a datatype of XSD or RDF, nor one with bounds, nor an owl:oneOf")
        yield SwrlAtom(SWRL.DataRangeAtom, datatype, (argument,))
        for item in self._items(self._one(node, OWL.withRestrictions, str)) if is_restricted else ():
            bounds = [(test, bound) for facet, test in FACETS.items() for bound in sorted(self._all(item, facet))]
            if not bounds:
                raise Unusable("a data range has a facet other than a minimum or a maximum")
            yield from (SwrlAtom(SWRL.BuiltinAtom, test, (argument, self._argument(bound))) for test, bound in bounds)

    def _named(self, term: Term, what: str) -> Term:
        if not is_iri(term):
            raise Unusable(f"it has {what} without an IRI")
        return term

    def _argument(self, term: Term) -> Term:
        if SWRL.Variable in self._all(term, RDF.type):
            if term not in self._variables:
                name = f"?{split_iri(term)[1] if is_iri(term) else ''}"
                while name == "?" or name in self._variables.values():
                    name += str(len(self._variables) + 1)
                self._variables[term] = name
            return self._variables[term]
        if term.startswith(_EDITORS_VARIABLES):
            raise Unusable(f"{term} is not declared as a swrl:Variable")
        if is_blank(term):
            raise Unusable("an argument is a blank node, and no swrl:Variable")
        return term


def _short(term: Term) -> str:
    if is_literal(term):
        return plain_text(term) if term[-1] == ">" else term
    return (split_iri(term)[1] or term) if is_iri(term) else term


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
