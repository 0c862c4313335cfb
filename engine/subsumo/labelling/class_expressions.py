"""Anonymous classes in words, after the Manchester syntax of OWL."""

from collections.abc import Callable

from subsumo.entailment.schema_triples import Schema
from subsumo.model.terms import Term, is_blank, is_literal, literal_parts
from subsumo.model.vocabulary import OWL, RDF, XSD

_MAX_DEPTH = 6
_MAX_ITEMS = 8
_QUANTIFIERS = {OWL.someValuesFrom: "some", OWL.allValuesFrom: "only", OWL.hasValue: "value"}
_CARDINALITIES = {
    **dict.fromkeys((OWL.cardinality, OWL.qualifiedCardinality), "exactly"),
    **dict.fromkeys((OWL.minCardinality, OWL.minQualifiedCardinality), "min"),
    **dict.fromkeys((OWL.maxCardinality, OWL.maxQualifiedCardinality), "max"),
}
FACETS = {
    XSD.minInclusive: ">=",
    XSD.minExclusive: ">",
    XSD.maxInclusive: "<=",
    XSD.maxExclusive: "<",
    **{getattr(XSD, name): name for name in ("length", "minLength", "maxLength", "pattern")},
}


class ClassExpressions:
    """`name` words the terms that are no expressions.

    >>> schema = Schema([("_:r", OWL.onProperty, "door"), ("_:r", OWL.someValuesFrom, "Thing")])
    >>> ClassExpressions(schema, str).text("_:r")
    'door some Thing'
    """

    def __init__(self, schema: Schema, name: Callable[[Term], str]) -> None:
        self._schema = schema
        self._name = name

    def text(self, node: Term, above: tuple[Term, ...] = ()) -> str | None:
        """None if the node is no expression."""
        parts = {p: o for _, p, o in self._schema.parts(node)}

        def word(term: Term) -> str:
            if not is_blank(term):
                return self._name(term)
            if term in (*above, node) or len(above) == _MAX_DEPTH:
                return "…"
            text = self.text(term, (*above, node))
            return self._name(term) if text is None else text if text[0] == "{" else f"({text})"

        def listed(key: Term, separator: str, word: Callable[[Term], str] = word) -> str:
            items = self._items(parts[key])
            more = [f"{len(items) - _MAX_ITEMS:,} more"] * (len(items) > _MAX_ITEMS)
            return separator.join([*map(word, items[:_MAX_ITEMS]), *more])

        if OWL.onProperty in parts:
            return self._restriction(word(parts[OWL.onProperty]), parts, word)
        for key, separator in ((OWL.intersectionOf, " and "), (OWL.unionOf, " or ")):
            if key in parts:
                return listed(key, separator) or None
        if OWL.oneOf in parts:
            return f"{{{listed(OWL.oneOf, ', ')}}}"
        if OWL.onDatatype in parts and OWL.withRestrictions in parts:
            return f"{word(parts[OWL.onDatatype])}[{listed(OWL.withRestrictions, ', ', self._facet)}]"
        prefixes = {OWL.complementOf: "not", OWL.datatypeComplementOf: "not", OWL.inverseOf: "inverse"}
        return next((f"{prefix} {word(parts[key])}" for key, prefix in prefixes.items() if key in parts), None)

    @staticmethod
    def _restriction(property_: str, parts: dict[Term, Term], word: Callable[[Term], str]) -> str | None:
        for key, value in parts.items():
            if key in _QUANTIFIERS:
                return f"{property_} {_QUANTIFIERS[key]} {word(value)}"
            if key in _CARDINALITIES and is_literal(value):
                filler = [word(parts[each]) for each in (OWL.onClass, OWL.onDataRange) if each in parts]
                return " ".join((property_, _CARDINALITIES[key], literal_parts(value).lexical, *filler))
        return f"{property_} Self" if OWL.hasSelf in parts else None

    def _facet(self, node: Term) -> str:
        found = (f"{sign} {self._name(o)}" for facet, sign in FACETS.items() for o in self._schema.values(node, facet))
        return next(found, "…")

    def _items(self, cell: Term) -> list[Term]:
        items: dict[Term, Term] = {}
        while cell not in items and (first := self._schema.values(cell, RDF.first)):
            items[cell], cell = first[0], next(iter(self._schema.values(cell, RDF.rest)), RDF.nil)
        return list(items.values())
