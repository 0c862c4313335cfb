"""The Semantic Web Logic Framework of Serfiotis, Koffina and Tannen: RDF/S as six predicates.

    class(C)        c_sub(Sub, Class)       c_ext(Class, Resource)
    prop(A, P, B)   p_sub(Sub, Property)    p_ext(Subject, Property, Object)

The extents are proper: they hold what is stated of that very class or property.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Term, is_constant

CLASS, C_SUB, C_EXT, PROP, P_SUB, P_EXT = "class", "c_sub", "c_ext", "prop", "p_sub", "p_ext"
EQUAL = "equal"  # left in a query only between two different constants, which makes it unsatisfiable

# The sort of each argument: class, property or resource.
SORTS = {CLASS: "c", C_SUB: "cc", C_EXT: "cr", PROP: "cpc", P_SUB: "pp", P_EXT: "rpr"}


class QueryAtom(NamedTuple):
    predicate: str
    terms: tuple[Term, ...]

    def substituted(self, mapping: Mapping[Term, Term]) -> QueryAtom:
        return QueryAtom(self.predicate, tuple(mapping.get(term, term) for term in self.terms))


@dataclass(frozen=True)
class Disjunct:
    """A conjunctive query over atoms. Its head may hold constants, and a variable twice.

    A variable's sort follows from where it stands. RQL's `X`, `$C` and `@P` are `?X`, `?$C` and `?@P`; a variable
    that the user did not name is a blank node.
    """

    head: tuple[Term, ...]
    atoms: tuple[QueryAtom, ...]

    @classmethod
    def of_triples(cls, query: ConjunctiveQuery) -> Disjunct:
        """View a basic graph pattern query as the special case in which every atom is a `triple`."""
        return cls(query.head, tuple(QueryAtom("triple", triple) for triple in query.body))

    def variables(self) -> list[Term]:
        terms = (*self.head, *(term for atom in self.atoms for term in atom.terms))
        return [term for term in dict.fromkeys(terms) if not is_constant(term)]

    def substituted(self, mapping: Mapping[Term, Term]) -> Disjunct:
        atoms = dict.fromkeys(atom.substituted(mapping) for atom in self.atoms)
        return Disjunct(tuple(mapping.get(term, term) for term in self.head), tuple(atoms))


@dataclass(frozen=True)
class RqlQuery:
    names: tuple[str, ...]  # of the columns, as in the first SELECT
    disjuncts: tuple[Disjunct, ...]
    # For each disjunct, its patterns as written, each with the atoms that it gave.
    patterns: tuple[tuple[tuple[str, tuple[QueryAtom, ...]], ...], ...]
    is_core: bool  # in the fragment RQL_CORE: no `^`, and every class and property is a constant
    prefixes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SwlfSchema:
    """A schema that satisfies δ_Mod. Each mapping has every class or property as a key, in a repeatable order."""

    superclasses: Mapping[Term, tuple[Term, ...]]  # reflexive and transitive
    superproperties: Mapping[Term, tuple[Term, ...]]  # likewise
    signatures: Mapping[Term, tuple[Term, Term]]  # domain and range
    top: Term | None = None  # the class above all others, if a missing domain or range called for one

    def atoms(self) -> Iterator[QueryAtom]:
        for class_, above in self.superclasses.items():
            yield QueryAtom(CLASS, (class_,))
            yield from (QueryAtom(C_SUB, (class_, other)) for other in above)
        for property_, (domain, range_) in self.signatures.items():
            yield QueryAtom(PROP, (domain, property_, range_))
            yield from (QueryAtom(P_SUB, (property_, other)) for other in self.superproperties[property_])
