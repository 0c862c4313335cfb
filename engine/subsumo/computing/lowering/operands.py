"""Reading an operand as a number, a string or an id, from the dictionary and the table of literals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

from subsumo.computing.context import Context
from subsumo.computing.lowering import numbers
from subsumo.computing.lowering.numbers import require
from subsumo.computing.profiles import Cohort, cohort_of
from subsumo.computing.solutions import Solutions
from subsumo.computing.values import NARROW, NO_LANGUAGE, Quotient, Real, Scaled, String, Unsupported, Value, is_defined
from subsumo.model.terms import LANG_STRING, XSD_STRING, Kind, Term, is_constant, plain_text
from subsumo.relational.plan import Join, LeftJoin, Plan, Project, extend
from subsumo.relational.pushdown import with_fields
from subsumo.relational.scalars import (
    FALSE,
    NULL,
    TRUE,
    UNBOUND,
    ColumnType,
    Scalar,
    Text,
    any_of,
    apply,
    choice,
    is_bound,
    negation,
    type_of,
)
from subsumo.store.literals import COLUMN, LEXICAL_FORM, SPELLING, TermType, describe, lexical_form

Types: TypeAlias = Set[TermType]
Alike = TypeVar("Alike", Scaled, Real, String)

ALL = frozenset(TermType)
REGULAR = ALL - {TermType.IRREGULAR}
RESOURCES = frozenset((TermType.IRI, TermType.BLANK))
STRINGS = frozenset((TermType.STRING, TermType.TAGGED))
EXACT = frozenset((TermType.INTEGER, TermType.DECIMAL))
REALS = frozenset((TermType.FLOAT, TermType.DOUBLE))
NUMBERS = EXACT | REALS
MOMENTS = frozenset(type_ for type_ in TermType if TermType.DATE_TIME <= type_ <= TermType.DAY)
DURATIONS = frozenset((TermType.SECONDS, TermType.MONTHS))
NOTHING: Types = frozenset()

_KINDS = {TermType.IRI: Kind.IRI, TermType.BLANK: Kind.BLANK}
_SINGLE = 1 << 60  # the size of an operand that has one type in every row


@dataclass(frozen=True)
class Choice:
    """An IF; or, without a condition, a COALESCE of two."""

    condition: Scalar | None
    first: Operand
    second: Operand


# A term here is a constant, or a variable that is held as ids.
Operand: TypeAlias = Term | Choice | Value


class Operands:
    """Each reading gives NULL in a row where the operand is unbound or has another type than was asked for.

    The caller names the types for which that is right, as they make its function fail. The others become `exceptions`.
    """

    def __init__(self, context: Context, solutions: Solutions) -> None:
        self.context = context
        self.solutions = solutions
        self.exceptions: list[Scalar] = []  # conditions on the rows for which the result may be wrong
        self._columns: dict[Term, dict[str, str]] = {}

    def annotated(self) -> Plan:
        """The solutions' plan, with the columns that the readings use."""
        plan, dictionary = self.solutions.plan, self.context.dictionary
        for variable, columns in self._columns.items():
            column, domain, is_certain = self.solutions.ids(variable)
            if described := with_fields(plan, column, {new: old for old, new in columns.items()}):
                plan = described
                continue
            fresh, columns = self.context.columns.fresh, dict(columns)
            form = columns.pop(LEXICAL_FORM, None)
            for source in (COLUMN["lexical"], SPELLING) if form else ():
                columns.setdefault(source, fresh(ColumnType.TEXT))
            values = [(new, old) for old, new in columns.items() if old != SPELLING]
            if values:
                join = Join if is_certain and RESOURCES.isdisjoint(self.types(variable)) else LeftJoin
                plan = join((plan, Project(dictionary.literals(domain.has_own), ((column, "id"), *values))))
            if SPELLING in columns:
                spellings = Project(
                    dictionary.spellings(domain.has_own), ((column, "id"), (columns[SPELLING], SPELLING))
                )
                plan = (Join if is_certain else LeftJoin)((plan, spellings))
            if form:
                plan = extend(plan, {form: lexical_form(columns[COLUMN["lexical"]], columns[SPELLING])})
        return plan

    def field(self, term: Term, name: str) -> Scalar:
        """A field of the literal's row."""
        if is_constant(term):
            value = getattr(describe(term), name)
            return NULL if value is None else text(value) if isinstance(value, str) else value + 0
        return self._column(term, COLUMN[name])

    def _column(self, variable: Term, source: str) -> str:
        require(self.context.session.dialect.has_unicode or type_of(source) != ColumnType.TEXT)
        columns = self._columns.setdefault(variable, {})
        return columns.get(source) or columns.setdefault(source, self.context.columns.fresh(type_of(source)))

    # Types

    def cohorts(self, term: Term) -> list[Cohort]:
        if is_constant(term):
            return [cohort_of(term)._replace(size=_SINGLE)]
        return self.context.profiles.of(self.solutions.ids(term).domain)

    def types(self, operand: Operand) -> Counter[TermType]:
        """The types that the operand may have, each with how common it is."""
        match operand:
            case str():
                return sum((Counter({cohort.type: cohort.size}) for cohort in self.cohorts(operand)), Counter())
            case Choice(_, first, second):
                return self.types(first) + self.types(second)
            case Scaled(type_):
                found = [type_]
            case Quotient():
                found = [TermType.DECIMAL]
            case Real(_, is_float):
                found = [TermType.FLOAT if is_float else TermType.DOUBLE]
            case String(_, language, names_resource):
                found = (
                    [TermType.IRI] if names_resource else [TermType.STRING] if language == NO_LANGUAGE else [*STRINGS]
                )
        return Counter(dict.fromkeys(found, _SINGLE))

    def has(self, term: Term, types: Types) -> Scalar:
        """The condition that the term is bound and has one of the types. Otherwise it is false or NULL."""
        possible = self.types(term).keys()
        if not (found := sorted(possible & types)):
            return FALSE
        if len(found) == len(possible):
            return self.is_bound(term)
        column = self.solutions.ids(term).column
        kinds = [apply("=", apply("KIND", column), _KINDS[type_].value) for type_ in found if type_ in RESOURCES]
        literals = [type_.value for type_ in found if type_ not in RESOURCES]
        return any_of(*kinds, apply("IN", self.field(term, "type"), *literals) if literals else FALSE)

    def is_bound(self, term: Term) -> Scalar:
        return (
            TRUE if is_constant(term) or self.solutions.is_certain(term) else is_bound(self.solutions.ids(term).column)
        )

    def confine(self, term: Term, types: Types, failing: Types) -> list[Cohort]:
        """Return the term's cohorts of these types, and make exceptions of the rows that are not `failing` either."""
        cohorts = [cohort for cohort in self.cohorts(term) if cohort.type in types]
        require(cohorts)
        self.exceptions.append(self.has(term, ALL - types - failing))
        return cohorts

    def _masked(self, term: Term, types: Types, value: Scalar, rivals: Types = ALL) -> Scalar:
        """NULL for those other types, the `rivals`, for which the value would be something."""
        return choice(self.has(term, types), value) if self.types(term).keys() & (rivals - types) else value

    # Readings

    def scaled(self, operand: Operand, types: Types, failing: Types = NOTHING) -> Scaled:
        """Read exact numbers, Booleans, moments or durations."""
        if isinstance(operand, Choice):
            return self._chosen(operand, lambda option: self.scaled(option, types))
        if not isinstance(operand, str):
            require(isinstance(operand, Scaled) and operand.type in types)
            return operand  # type: ignore[return-value]
        cohorts = self.confine(operand, types, failing)
        scales, present = sorted({cohort.scale for cohort in cohorts}), {cohort.type for cohort in cohorts}
        bounds = [bound * 10 ** (scales[-1] - each.scale) for each in cohorts for bound in (each.low, each.high)]
        factor: Scalar = 1
        for scale in scales[:-1]:
            factor = choice(apply("=", self.field(operand, "scale"), scale), 10 ** (scales[-1] - scale), factor)
        digits = self._masked(
            operand, types, self.field(operand, "digits"), EXACT | MOMENTS | DURATIONS | {TermType.BOOLEAN}
        )
        if factor != 1:
            digits = apply("*", digits if max(map(abs, bounds)) < NARROW else apply("WIDE", digits), factor)
        is_decimal: Scalar = int(TermType.DECIMAL in present)
        if present == EXACT:
            is_decimal = apply("FLAG", apply("=", self.field(operand, "type"), TermType.DECIMAL.value))
        return Scaled(min(types), digits, scales[-1], min(bounds), max(bounds), is_decimal)

    def real(self, operand: Operand, type_: TermType, failing: Types = NOTHING) -> Real:
        """Read floats, or doubles."""
        if isinstance(operand, Choice):
            return self._chosen(operand, lambda option: self.real(option, type_))
        if not isinstance(operand, str):
            require(isinstance(operand, Real) and type_ in self.types(operand))
            return operand  # type: ignore[return-value]
        cohorts = self.confine(operand, {type_}, failing)
        value = self._masked(operand, {type_}, self.field(operand, "approximation"), REALS)
        low, high = float(min(each.low for each in cohorts)), float(max(each.high for each in cohorts))
        return numbers.real(value, type_ == TermType.FLOAT, low, high, min(each.least for each in cohorts))

    def number(self, operand: Operand, failing: Types = NOTHING) -> Scaled | Quotient | Real:
        """Read the numbers of the commonest sort: exact, float or double."""
        if isinstance(operand, Quotient):
            return operand
        types = self.types(operand)
        sort = max((EXACT, {TermType.DOUBLE}, {TermType.FLOAT}), key=lambda sort: sum(types[each] for each in sort))
        return self.scaled(operand, EXACT, failing) if sort == EXACT else self.real(operand, min(sort), failing)

    def string(self, operand: Operand, types: Types = STRINGS, failing: Types = NOTHING) -> String:
        """Read strings, with their language."""
        if isinstance(operand, Choice):
            return self._chosen(operand, lambda option: self.string(option, types))
        if not isinstance(operand, str):
            require(isinstance(operand, String) and self.types(operand).keys() <= types)
            return operand  # type: ignore[return-value]
        is_tagged = any(cohort.type == TermType.TAGGED for cohort in self.confine(operand, types, failing))
        return String(
            self._masked(operand, types, self.text(operand)), self.language(operand) if is_tagged else NO_LANGUAGE
        )

    def text(self, term: Term, blank: Scalar = NULL) -> Scalar:
        """An IRI's text or a literal's lexical form."""
        require(self.context.session.dialect.has_unicode)
        if is_constant(term):
            return text(plain_text(term))
        types = self.types(term).keys()
        found: Scalar = self._column(term, LEXICAL_FORM) if types - RESOURCES else NULL
        if TermType.IRI in types:
            spelling = self._column(term, SPELLING)
            inner = apply("SUBSTRING", spelling, 2, apply("-", apply("LENGTH", spelling), 2))
            found = choice(self.has(term, {TermType.IRI}), inner, found)
        return apply("TEXT", choice(self.has(term, {TermType.BLANK}), blank, found))

    def label(self, variable: Term) -> Scalar:
        """As `text`, but a blank node gives its label."""
        return self.text(variable, self._column(variable, SPELLING))

    def language(self, term: Term) -> Scalar:
        """A literal's language, or empty text."""
        is_tagged = self.has(term, {TermType.TAGGED})
        return NO_LANGUAGE if is_tagged == FALSE else choice(is_tagged, self.field(term, "tag"), NO_LANGUAGE)

    def datatype(self, term: Term) -> Scalar:
        found = self.field(term, "tag")
        for type_, datatype in ((TermType.STRING, XSD_STRING), (TermType.TAGGED, LANG_STRING)):
            found = choice(self.has(term, {type_}), Text(datatype[1:-1]), found)
        return found

    def id(self, operand: Operand) -> Scalar:
        """The id, with UNBOUND for an error."""
        match operand:
            case str():
                return (
                    self.context.dictionary.id(operand) if is_constant(operand) else self.solutions.ids(operand).column
                )
            case Choice(None, first, second):
                return apply("COALESCE", apply("NULLIF", self.id(first), UNBOUND), self.id(second))
            case Choice(condition, first, second) if condition is not None:
                return choice(condition, self.id(first), choice(negation(condition), self.id(second), UNBOUND))
        raise Unsupported

    def _chosen(self, options: Choice, read: Callable[[Operand], Alike]) -> Alike:
        first: Any = read(options.first)
        second: Any = read(options.second)
        fields: dict[str, Any] = {}
        if isinstance(first, Scaled):
            first, second = numbers.aligned(first, second)
        if isinstance(first, Scaled | Real):
            fields = {"low": min(first.low, second.low), "high": max(first.high, second.high)}
        if isinstance(first, Real):
            fields |= {"least": min(first.least, second.least), "quantum": min(first.quantum, second.quantum)}
        main, *others = {Scaled: ("digits", "is_decimal"), Real: ("value",), String: ("text", "language")}[type(first)]
        condition = is_defined(first) if options.condition is None else options.condition
        otherwise = choice(negation(condition), getattr(second, main))
        fields[main] = choice(condition, getattr(first, main), otherwise)
        fields |= {part: choice(condition, getattr(first, part), getattr(second, part)) for part in others}
        chosen: Alike = replace(first, **fields)
        return chosen


def text(value: str) -> Text:
    require("\0" not in value)  # PostgreSQL's text cannot hold it
    return Text(value)
