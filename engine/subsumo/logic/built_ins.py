"""The one definition of what rule files may read besides triple/3: the built-in predicates.

To add a built-in, give it an entry in BUILT_INS. Saturation, forward chaining and proofs all evaluate that entry.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from subsumo.model.terms import KIND_BY_INITIAL, Kind, Term, literal_parts
from subsumo.model.vocabulary import CONTAINER_PROPERTY_PATTERN, RESERVED_PATTERN


class BuiltIn(NamedTuple):
    """A predicate that holds of the terms of one kind, or of those among them that match a pattern."""

    name: str
    kind: Kind
    pattern: str | None = None  # anchored at the start; a store looks for matches only in `Session.vocabulary`
    value: Callable[[Term], Term] | None = None  # computes a second argument, an IRI, from the first

    @property
    def is_by_kind(self) -> bool:
        """Whether the term's kind decides it, which a store can tell from the id alone."""
        return not self.pattern and not self.value

    def row(self, term: Term) -> tuple[Term, ...] | None:
        """Return the arguments of the fact about this term, or None if the predicate does not hold of it."""
        if KIND_BY_INITIAL.get(term[0]) != self.kind or (self.pattern and not re.match(self.pattern, term)):
            return None
        return (term, self.value(term)) if self.value else (term,)


BUILT_INS = (
    BuiltIn("iri", Kind.IRI),
    BuiltIn("blank", Kind.BLANK),
    BuiltIn("literal", Kind.LITERAL),
    BuiltIn("reserved", Kind.IRI, RESERVED_PATTERN),
    BuiltIn("container_property", Kind.IRI, CONTAINER_PROPERTY_PATTERN),
    BuiltIn("datatype", Kind.LITERAL, value=lambda literal: literal_parts(literal).datatype),
)
