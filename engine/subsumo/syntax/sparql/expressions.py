"""The grammar of expressions."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from difflib import get_close_matches

from subsumo.model.algebra import Aggregate, Call, Exists, Expression, GraphPattern
from subsumo.model.errors import notify
from subsumo.model.temporal import DURATION_TYPES, MOMENT_TYPES
from subsumo.model.terms import Term
from subsumo.model.values import NUMERIC_DATATYPES
from subsumo.model.vocabulary import XSD
from subsumo.syntax.sparql.tokens import Token
from subsumo.syntax.sparql.triples import TriplesParser

_ANY = range(1 << 30)
ARITIES: dict[str, range] = {
    **dict.fromkeys(("RAND", "NOW", "UUID", "STRUUID"), range(1)),
    **dict.fromkeys(
        """STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI
        YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512
        ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC""".split(),  # noqa: SIM905
        range(1, 2),
    ),
    **dict.fromkeys(("LANGMATCHES", "CONTAINS", "STRSTARTS", "STRENDS", "STRBEFORE", "STRAFTER"), range(2, 3)),
    **dict.fromkeys(("STRLANG", "STRDT", "SAMETERM"), range(2, 3)),
    **dict.fromkeys(("SUBSTR", "REGEX"), range(2, 4)),
    "BNODE": range(2),
    "IF": range(3, 4),
    "REPLACE": range(3, 5),
    "CONCAT": _ANY,
    "COALESCE": _ANY,
}
CASTS = frozenset((XSD.string, XSD.boolean, *NUMERIC_DATATYPES, *MOMENT_TYPES, *DURATION_TYPES))
_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")


class ExpressionParser(TriplesParser, ABC):
    # The aggregates of the SELECT being read, each with the variable that stands for it. None where
    # aggregates may not occur.
    aggregates: dict[Aggregate, Term] | None = None
    _unknown_functions: frozenset[Term] = frozenset()

    @abstractmethod
    def group(self) -> GraphPattern: ...

    def expression(self) -> Expression:
        with self.nested():
            return self._connective("||", lambda: self._connective("&&", self._comparison))

    def at_constraint(self) -> bool:
        key = self.token.key
        return key in ("(", "EXISTS", "NOT", *_AGGREGATES) or key in ARITIES or self.token.kind in ("iri", "name")

    def constraint(self) -> Expression:
        """An expression in brackets, or a call."""
        if not self.at_constraint():
            self.unexpected("'(' or a function call", "put the expression in brackets")
        return self._primary()

    def _connective(self, operator: str, operand: Callable[[], Expression]) -> Expression:
        operands = self.separated(operator, operand)
        return Call(operator, tuple(operands)) if len(operands) > 1 else operands[0]

    def _comparison(self) -> Expression:
        left = self._sum()
        if operator := self.accept("=", "!=", "<", ">", "<=", ">="):
            return Call(operator, (left, self._sum()))
        if self.accept("NOT"):
            self.expect("IN")
            return Call("!", (Call("IN", (left, *self._arguments())),))
        return Call("IN", (left, *self._arguments())) if self.accept("IN") else left

    def _sum(self) -> Expression:
        total = self._product()
        # In `?a -1` the sign is part of the number.
        while (operator := self.accept("+", "-")) or (self.token.kind == "number" and self.token.text[0] in "+-"):
            total = Call(operator or "+", (total, self._product()))
        return total

    def _product(self) -> Expression:
        product = self._unary()
        while operator := self.accept("*", "/"):
            product = Call(operator, (product, self._unary()))
        return product

    def _unary(self) -> Expression:
        if operator := self.accept("!", "+", "-"):
            with self.nested():
                return Call(operator, (self._unary(),))
        return self._primary()

    def _primary(self) -> Expression:
        token = self.token
        if token.kind == "variable":
            return self.variable()
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.at_constant():
            term = self.constant()
            if token.kind not in ("iri", "name") or self.token.key != "(":
                return term
            return self._call(term, range(1, 2)) if term in CASTS else self._unknown_call(term, token)
        if self.accept("NOT"):
            self.expect("EXISTS")
            return Call("!", (Exists(self.group()),))
        if self.accept("EXISTS"):
            return Exists(self.group())
        if token.key in _AGGREGATES:
            return self._aggregate()
        if token.key not in ARITIES:
            near = get_close_matches(token.key, [*ARITIES, *_AGGREGATES], 1)
            self.unexpected("an expression", f"did you mean {near[0]}?" if near else None)
        return self._call(self.advance().key, ARITIES[token.key])

    def _call(self, function: str, arity: range) -> Call:
        token = self.previous
        arguments = self._arguments()
        if len(arguments) not in arity:
            wanted = " or ".join(map(str, arity))
            self.fail(f"{token.text} takes {wanted} argument(s), not {len(arguments)}", token=token)
        if function == "BOUND" and not (isinstance(arguments[0], str) and arguments[0][0] == "?"):
            self.fail("BOUND takes a variable", token=token)
        return Call(function, arguments)

    def _unknown_call(self, function: Term, token: Token) -> Call:
        """SPARQL lets a query name any function. Calling one that the engine lacks is an error in that row."""
        if function not in self._unknown_functions:
            self._unknown_functions |= {function}
            notify(
                f"{self.position(token)}: the function {token.text} is unknown, so its value is unbound and a "
                "FILTER on it fails. "
                "SPARQL's own functions work, and casts to numbers, strings, Booleans, dates and durations"
            )
        return Call(function, self._arguments(may_be_distinct=True))

    def _arguments(self, may_be_distinct: bool = False) -> tuple[Expression, ...]:
        self.expect("(")
        if may_be_distinct:
            self.accept("DISTINCT")
        arguments = [] if self.token.key == ")" else self.separated(",", self.expression)
        self.expect(")")
        return tuple(arguments)

    def _aggregate(self) -> Term:
        aggregates, self.aggregates = self.aggregates, None
        if aggregates is None:
            self.fail(f"{self.token.text} cannot stand here", "aggregates go in SELECT, HAVING and ORDER BY")
        function = self.advance().key
        self.expect("(")
        distinct = bool(self.accept("DISTINCT"))
        argument = None if function == "COUNT" and self.accept("*") else self.expression()
        separator = " "
        if function == "GROUP_CONCAT" and self.accept(";"):
            self.expect("SEPARATOR")
            self.expect("=")
            separator = self.string()
        self.expect(")")
        self.aggregates = aggregates
        return aggregates.setdefault(Aggregate(function, argument, distinct, separator), self.fresh())
