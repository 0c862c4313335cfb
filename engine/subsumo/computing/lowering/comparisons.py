"""`=` and `<` in plans, as expressions/operators.py defines them."""

from __future__ import annotations

from collections.abc import Sequence

from subsumo.computing.lowering import numbers
from subsumo.computing.lowering.numbers import require
from subsumo.computing.lowering.operands import (
    ALL,
    DURATIONS,
    EXACT,
    MOMENTS,
    NOTHING,
    NUMBERS,
    REGULAR,
    RESOURCES,
    STRINGS,
    Operand,
    Operands,
    Types,
    text,
)
from subsumo.computing.profiles import cohort_of
from subsumo.computing.values import Quotient, Real, Scaled, String, Unsupported, is_defined
from subsumo.model.terms import Term, is_constant, is_iri, plain_text
from subsumo.relational.scalars import FALSE, NULL, Scalar, all_of, any_of, apply, choice
from subsumo.store.literals import TermType

DATES = frozenset((TermType.DATE_TIME, TermType.DATE))
_PLAIN = frozenset((TermType.STRING,))
# The types that can be compared with one another in the store.
_FAMILIES: tuple[Types, ...] = (
    NUMBERS,
    _PLAIN,
    DATES,
    *({type_} for type_ in sorted((MOMENTS - DATES) | DURATIONS | {TermType.BOOLEAN})),
)
_IDENTICAL = RESOURCES | {TermType.TAGGED}  # Such a term equals itself alone, and never makes `=` fail.
_TEXTUAL = _IDENTICAL | _PLAIN
_MAX_COMPARED = 64
_VAGUE_SECONDS = 14 * 3600
_DISTINCT_AS_DOUBLES = 10**15


class Comparisons(Operands):
    suspects: list[Scalar]  # conditions on the rows whose types may deserve the warning that FILTER gives

    def order(self, symbol: str, left: Operand, right: Operand) -> Scalar:
        family = self._family(left, right, _FAMILIES)
        failing = self._incomparable(left, right), self._incomparable(right, left)
        self.suspect(left, failing[0])
        self.suspect(right, failing[1])
        return self._compared(symbol, family, left, right, failing)

    def suspect(self, operand: Operand, types: Types) -> None:
        if isinstance(operand, str):
            self.suspects.append(self.has(operand, types))

    def _family(self, left: Operand, right: Operand, families: tuple[Types, ...]) -> Types:
        counts = self.types(left), self.types(right)
        sizes = [min(sum(side[type_] for type_ in family) for side in counts) for family in families]
        require(max(sizes))
        return families[sizes.index(max(sizes))]

    def _incomparable(self, operand: Operand, other: Operand) -> Types:
        """The types for which comparing fails, whatever the other operand is."""
        others = self.types(other).keys()
        return REGULAR.difference(*(family for family in (*_FAMILIES, DURATIONS) if others & family))

    def _compared(
        self, symbol: str, family: Types, left: Operand, right: Operand, failing: tuple[Types, Types]
    ) -> Scalar:
        sides = list(zip((left, right), failing, strict=True))
        if family == NUMBERS:
            return apply(symbol, *self._numbers(sides))
        if family == _PLAIN:
            return apply(symbol, *(self.string(operand, family, fails).text for operand, fails in sides))
        one, other = numbers.aligned(*(self.scaled(operand, family, fails) for operand, fails in sides))
        is_vague = self._is_vague(left, right, one, other) if family <= MOMENTS else FALSE
        self.suspects.append(is_vague)
        return choice(is_vague, NULL, apply(symbol, one.digits, other.digits))

    def _numbers(self, sides: list[tuple[Operand, Types]]) -> tuple[Scalar, Scalar]:
        present = [self.types(operand).keys() & NUMBERS for operand, _ in sides]
        if any(TermType.DOUBLE in types and types & EXACT for types in present):
            require(TermType.FLOAT not in present[0] | present[1])
            one, other = (self.as_double(operand, fails) for operand, fails in sides)
            return one, other
        first, second = (self.number(operand, fails) for operand, fails in sides)
        if isinstance(first, Real) or isinstance(second, Real):
            is_float = all(each.is_float for each in (first, second) if isinstance(each, Real))
            return numbers.promoted(first, is_float).value, numbers.promoted(second, is_float).value
        return numbers.comparable(first, second)

    def as_double(self, operand: Operand, failing: Types) -> Scalar:
        """Read exact numbers and doubles alike. The exact ones are short enough to keep their order."""
        types, parts = self.types(operand).keys(), []
        if types & EXACT:
            exact = self.scaled(operand, EXACT, failing | {TermType.DOUBLE})
            require(exact.magnitude < _DISTINCT_AS_DOUBLES)
            parts.append(numbers.promoted(exact, is_float=False).value)
        if TermType.DOUBLE in types:
            parts.append(self.real(operand, TermType.DOUBLE, failing | EXACT).value)
        return apply("COALESCE", *parts, NULL)

    def _is_vague(self, left: Operand, right: Operand, one: Scaled, other: Scaled) -> Scalar:
        """The condition that two moments have no order: only one has a time zone, and they lie close together."""
        if not (isinstance(left, str) and isinstance(right, str)):
            raise Unsupported
        pairs = ((a, b) for a in self.cohorts(left) for b in self.cohorts(right))
        if not any(a.type == b.type and a.zoned != b.zoned for a, b in pairs):
            return FALSE
        gap = apply("ABS", numbers.on_digits("-", one, other).digits)
        return all_of(
            apply("=", self.field(left, "type"), self.field(right, "type")),
            apply("<>", self.field(left, "zoned"), self.field(right, "zoned")),
            apply("<=", gap, _VAGUE_SECONDS * 10**one.scale),
        )

    def same_term(self, left: Operand, right: Operand) -> Scalar:
        if not (isinstance(left, str) and isinstance(right, str)):
            raise Unsupported
        return choice(all_of(self.is_bound(left), self.is_bound(right)), apply("=", self.id(left), self.id(right)))

    def equal(self, left: Operand, right: Operand) -> Scalar:
        if isinstance(right, String) or (isinstance(left, str) and not is_constant(left)):
            left, right = right, left  # A computed string or a constant comes first, since it may settle the matter.
        if isinstance(left, String):
            return self._equal_strings(left, right)
        if isinstance(left, str) and isinstance(right, str):
            for one, other in ((left, right), (right, left)):
                if (types := self.types(one).keys()) <= _TEXTUAL:
                    self._meets_text(other, types)
                    return self.same_term(left, right)
        family = self._family(left, right, tuple(family for family in _FAMILIES if family != _PLAIN))
        by_value = self._compared("=", family, left, right, (_TEXTUAL, _TEXTUAL))
        for operand in (left, right) if family <= MOMENTS | DURATIONS else ():
            self.suspect(operand, STRINGS)
        is_textual = any_of(*(self.has(operand, _TEXTUAL) for operand in (left, right) if isinstance(operand, str)))
        if is_textual == FALSE:
            return by_value
        if isinstance(left, str) and isinstance(right, str):
            return choice(is_textual, self.same_term(left, right), by_value)
        computed = right if isinstance(left, str) else left
        if not isinstance(computed, Scaled | Quotient | Real):
            raise Unsupported
        return choice(all_of(is_textual, is_defined(computed)), FALSE, by_value)

    def _meets_text(self, term: Term, types: Types) -> None:
        """Note where comparing ids is not all that `=` does, when the other side has these textual types."""
        if types - RESOURCES:
            self.suspect(term, MOMENTS | DURATIONS)
        if TermType.STRING in types:
            self.exceptions.append(self.has(term, {TermType.OTHER, TermType.IRREGULAR}))

    def among(self, needle: Operand, options: Sequence[Operand]) -> Scalar:
        """IN. A list of like constants stays one list, however long it is."""
        constants = [option for option in options if isinstance(option, str) and is_constant(option)]
        types = {cohort_of(term).type for term in constants} if len(constants) == len(options) else ALL
        require(options)
        if isinstance(needle, str) and types <= _TEXTUAL:
            self._meets_text(needle, types)
            ids = self.context.dictionary.intern(constants).values()
            return choice(self.is_bound(needle), apply("IN", self.id(needle), *ids))
        if isinstance(needle, String) and types == _PLAIN == self.types(needle).keys():
            return apply("IN", needle.text, *(text(plain_text(term)) for term in constants))
        if types <= EXACT and self.types(needle).keys() <= EXACT and not isinstance(needle, Quotient):
            values = [self.scaled(operand, EXACT) for operand in (needle, *constants)]
            scale = max(value.scale for value in values)
            return apply("IN", *(numbers.at_scale(value, scale).digits for value in values))
        require(len(options) <= _MAX_COMPARED)
        return any_of(*(self.equal(needle, option) for option in options))

    def _equal_strings(self, left: String, right: Operand) -> Scalar:
        if left.is_iri:
            if isinstance(right, str) and is_iri(right):
                right = String(text(plain_text(right)), is_iri=True)
            if not (isinstance(right, String) and right.is_iri):
                raise Unsupported
        else:
            right = self.string(right, STRINGS, NOTHING)
        same_text = apply("=", left.text, right.text)
        if left.language == right.language:
            return same_text
        same = all_of(same_text, apply("=", left.language, right.language))
        return choice(all_of(is_defined(left), is_defined(right)), same)
