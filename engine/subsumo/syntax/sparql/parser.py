"""SPARQL 1.1 queries, from text to algebra (sections 19 and 18.2 of the recommendation)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from subsumo.model import algebra
from subsumo.model.algebra import BGP, Call, Dataset, Expression, GraphPattern, ParsedQuery, in_scope, operands
from subsumo.model.errors import InputError, LimitError, Position, notify
from subsumo.model.terms import Term, is_blank, is_variable
from subsumo.syntax.sparql.expressions import ExpressionParser
from subsumo.syntax.sparql.tokens import Span, Token, tokenize
from subsumo.syntax.sparql.triples import EMPTY, union

MAX_DEPTH = 200

QUERY_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")

_REFUSED_IN_RUNS = {"SERVICE": "nothing is fetched while a query runs; load that data with --data"}
_REFUSED_ELSEWHERE = {"DESCRIBE": "use CONSTRUCT WHERE { <the resource> ?p ?o }"}
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "WITH", "ADD", "MOVE", "COPY")

Parsed = TypeVar("Parsed")


def parse_query(
    text: str, source: str, outside: Callable[[str], str | None], base: str | None = None, on_dataset: bool = False
) -> ParsedQuery:
    """Parse a query. `outside` gives the namespace of an undeclared prefix.

    If it is to run `on_dataset`, SERVICE is refused. Otherwise DESCRIBE is.

    >>> parse_query("SELECT ?x { ?x ex:p 'a' }", "<query>", {"ex": "urn:"}.get).pattern.pattern.triples
    (('?x', '<urn:p>', '"a"'),)
    """
    return within_depth(QueryParser(text, source, outside, base, on_dataset).query, lambda q: [q.pattern], source)


def within_depth(
    parse: Callable[[], Parsed], patterns: Callable[[Parsed], Iterable[GraphPattern]], source: str
) -> Parsed:
    try:
        if max(map(_depth, patterns(parsed := parse())), default=0) <= MAX_DEPTH:
            return parsed
    except RecursionError:
        pass
    message = f"the query chains more than {MAX_DEPTH} operators (OPTIONAL, BIND, +, ...)"
    raise LimitError(message, Position(source), "split it into smaller queries")


def begins_as_query(text: str) -> bool:
    words = (
        token for token in tokenize(text) if token.kind not in ("iri", "name") and token.key not in ("PREFIX", "BASE")
    )
    return next(words).key in QUERY_FORMS


def _depth(node: GraphPattern | Expression) -> int:
    if isinstance(node, str):
        return 0
    inner: tuple[GraphPattern | Expression, ...]
    if isinstance(node, Call):
        inner = node.arguments
    elif isinstance(node, algebra.Exists):
        inner = (node.pattern,)
    else:
        inner = (*algebra.children(node), *algebra.expressions(node))
    return 1 + max(map(_depth, inner), default=0)


@dataclass(frozen=True)
class _Selected:
    token: Token
    variable: Term
    expression: Expression | None = None


def _conjunction(conditions: list[Expression]) -> Expression | None:
    return Call("&&", tuple(conditions)) if len(conditions) > 1 else conditions[0] if conditions else None


class QueryParser(ExpressionParser):
    def __init__(
        self,
        text: str,
        source: str,
        outside: Callable[[str], str | None],
        base: str | None = None,
        on_dataset: bool = False,
    ) -> None:
        super().__init__(text, source, outside, base)
        self._on_dataset = on_dataset
        self._from: Dataset | None = None
        self.stars: list[tuple[Span, tuple[Term, ...]]] = []  # each `*` of a SELECT, with what it stands for
        self._blank_groups: dict[Term, int] = {}  # the offset of the group that each blank node label belongs to

    def query(self) -> ParsedQuery:
        self.prologue()
        self._refuse_unsupported()
        if self.token.key == "SELECT":
            pattern, variables = self._select()
            query = ParsedQuery("SELECT", pattern, variables, (), self.prefixes, self.base)
        elif self.accept("ASK"):
            query = ParsedQuery("ASK", self._solutions(None)[0], (), (), self.prefixes, self.base)
        elif self.accept("CONSTRUCT"):
            query = self._construct()
        elif self.accept("DESCRIBE"):
            query = self._describe()
        else:
            self.unexpected("SELECT, ASK, CONSTRUCT or DESCRIBE", "give the text of a query, or the path of a file")
        self.finish("query")
        return replace(query, dataset=self._from) if self._from else query

    def prologue(self) -> None:
        while keyword := self.accept("BASE", "PREFIX"):
            if keyword == "PREFIX":
                self.declare_prefix()
            else:
                self.base = self._declared_iri()

    def _refuse_unsupported(self) -> None:
        key, refused = self.token.key, _REFUSED_IN_RUNS if self._on_dataset else _REFUSED_ELSEWHERE
        if key in _UPDATES:
            self.fail(f"{key} is not supported", "queries only read; `update` changes a store")
        if key in refused:
            self.fail(f"{key} is not supported here", refused[key])

    def _describe(self) -> ParsedQuery:
        terms: list[Term] = []
        if not self.accept("*"):
            while not terms or self.token.kind in ("variable", "iri", "name"):
                terms.append(self._variable_or_iri())
        self._dataset()
        pattern, _ = self._solutions(None, None if self.token.key in ("WHERE", "{") else EMPTY)
        described = tuple(dict.fromkeys(terms or filter(is_variable, in_scope(pattern))))
        return ParsedQuery("CONSTRUCT", pattern, prefixes=self.prefixes, base=self.base, described=described)

    def _variable_or_iri(self) -> Term:
        return self.variable() if self.token.kind == "variable" else self.iri()

    def _construct(self) -> ParsedQuery:
        short = self.token.key != "{"
        if short:
            self._dataset()
            self.expect("WHERE")
        opening = self.token
        self.expect("{")
        template = self.triples_block()
        self.expect("}")
        if not isinstance(template, BGP):
            self.fail("a CONSTRUCT template holds plain triples only", "move the path to WHERE", opening)
        pattern, _ = self._solutions(None, template if short else None)
        return ParsedQuery("CONSTRUCT", pattern, (), template.triples, self.prefixes, self.base)

    def _select(self) -> tuple[GraphPattern, tuple[Term, ...]]:
        self.expect("SELECT")
        outer, self.aggregates = self.aggregates, {}
        distinct = self.accept("DISTINCT", "REDUCED") is not None
        selected: list[_Selected] = []
        first = self.token
        if not self.accept("*"):
            while self.token.kind == "variable" or self.token.key == "(":
                selected.append(self._selected())
            if not selected:
                hint = "write an expression as (COUNT(?x) AS ?n), and no commas between variables"
                self.unexpected("a variable, '(' or '*'", hint)
        pattern, variables = self._solutions(selected, distinct=distinct)
        if not selected:
            self.stars.append((Span(first.offset, first.end), variables))
        self.aggregates = outer
        return pattern, variables

    def _selected(self) -> _Selected:
        token = self.token
        if not self.accept("("):
            return _Selected(token, self.variable())
        expression = self.expression()
        self.expect("AS", "name the value: (expression AS ?name)")
        selected = _Selected(self.token, self.variable(), expression)
        self.expect(")")
        return selected

    def dataset(self, keyword: str) -> Dataset | None:
        """Read the clauses that begin with FROM, or with USING."""
        names: dict[bool, list[Term]] = {False: [], True: []}
        while self.accept(keyword):
            names[bool(self.accept("NAMED"))].append(self.iri())
        return Dataset(tuple(names[False]), tuple(names[True])) if any(names.values()) else None

    def _dataset(self) -> None:
        if (dataset := self.dataset("FROM")) and not self._depth:
            self._from = dataset
        elif dataset:
            for name in (*dataset.default, *(dataset.named or ())):
                notify(f"FROM {name} is ignored: a subquery cannot choose its graphs")

    def _solutions(
        self, selected: list[_Selected] | None, where: GraphPattern | None = None, distinct: bool = False
    ) -> tuple[GraphPattern, tuple[Term, ...]]:
        """Read from WHERE to the end of a query. `selected` is empty for `*`, and None without SELECT."""
        start = self.token
        if where is None:
            self._dataset()
            self.accept("WHERE")
            where = self.group()
        aggregates, self.aggregates = self.aggregates or {}, None
        pattern, keys = self._group_by(where)
        self.aggregates = aggregates
        having = self._having()
        order = self._order_by()
        offset, limit = self._limit_offset()

        if keys or aggregates or having:
            if selected == []:
                self.fail("SELECT * cannot be used with grouping", "list the variables to select", start)
            self._check_grouped(selected or [], keys)
            # HAVING and ORDER BY may read any variable; the recommendation samples it.
            loose = {v for e in (*having, *(e for e, _ in order)) for v in algebra.mentioned(e)} - set(keys)
            samples = [(v, algebra.Aggregate("SAMPLE", v)) for v in in_scope(where) if v in loose]
            samples = [(v, sample) for v, sample in samples if v not in {s.variable for s in selected or ()}]
            pattern = algebra.Group(pattern, keys, (*((v, a) for a, v in aggregates.items()), *samples))
        if (condition := _conjunction(having)) is not None:
            pattern = algebra.Filter(pattern, condition)
        if self.accept("VALUES"):
            pattern = self._join((pattern, self._values()))
        for item in selected or ():
            if item.expression is not None:
                pattern = self._extend(pattern, item.variable, item.expression, item.token)
        if order:
            pattern = algebra.OrderBy(pattern, tuple(order))
        variables: tuple[Term, ...] = ()
        if selected is not None:
            names = [item.variable for item in selected] or filter(is_variable, in_scope(pattern))
            variables = tuple(dict.fromkeys(names))
            pattern = algebra.Project(pattern, variables)
        if distinct:
            pattern = algebra.Distinct(pattern)
        return (algebra.Slice(pattern, offset, limit) if offset or limit is not None else pattern), variables

    def _check_grouped(self, selected: list[_Selected], keys: tuple[Term, ...]) -> None:
        known = set(keys)
        for item in selected:
            for leaf in operands(item.variable if item.expression is None else item.expression):
                if isinstance(leaf, str) and is_variable(leaf) and leaf not in known:
                    hint = f"add it to GROUP BY, or use an aggregate such as SAMPLE({leaf})"
                    self.fail(f"{leaf} is selected but not grouped", hint, item.token)
            known.add(item.variable)

    def _extend(self, pattern: GraphPattern, variable: Term, value: Expression, token: Token) -> GraphPattern:
        if variable in in_scope(pattern):
            self.fail(f"{variable} is already in use here", "give the value another name", token)
        return algebra.Extend(pattern, variable, value)

    def _group_by(self, pattern: GraphPattern) -> tuple[GraphPattern, tuple[Term, ...]]:
        keys: list[Term] = []
        if self.accept("GROUP"):
            self.expect("BY")
            while not keys or self.token.kind == "variable" or self.at_constraint():
                token, name = self.token, None
                if self.accept("("):
                    key = self.expression()
                    name = self.variable() if self.accept("AS") else None
                    self.expect(")")
                else:
                    key = self.variable() if token.kind == "variable" else self.constraint()
                if isinstance(key, str) and is_variable(key) and name in (None, key):
                    keys.append(key)
                else:
                    keys.append(name or self.fresh())
                    pattern = self._extend(pattern, keys[-1], key, token)
        return pattern, tuple(dict.fromkeys(keys))

    def _having(self) -> list[Expression]:
        conditions = [self.constraint()] if self.accept("HAVING") else []
        while conditions and self.at_constraint():
            conditions.append(self.constraint())
        return conditions

    def _order_by(self) -> list[tuple[Expression, bool]]:
        keys: list[tuple[Expression, bool]] = []
        if self.accept("ORDER"):
            self.expect("BY")
            while True:
                if self.token.kind == "variable":
                    keys.append((self.variable(), False))
                elif (direction := self.accept("ASC", "DESC")) or self.at_constraint() or not keys:
                    keys.append((self.constraint(), direction == "DESC"))
                else:
                    break
        return keys

    def _limit_offset(self) -> tuple[int, int | None]:
        given: dict[str, int] = {}
        while self.token.key not in given and (keyword := self.accept("LIMIT", "OFFSET")):
            if not (self.token.text.isascii() and self.token.text.isdigit()):
                self.unexpected("a whole number")
            given[keyword] = int(self.advance().text.lstrip("0")[:18] or 0)  # more digits mean "all" too
        return given.get("OFFSET", 0), given.get("LIMIT")

    def group(self) -> GraphPattern:
        pattern, condition = self._filtered_group()
        return pattern if condition is None else algebra.Filter(pattern, condition)

    def _filtered_group(self) -> tuple[GraphPattern, Expression | None]:
        """A group in braces, apart from its filters: under OPTIONAL they also see the left side."""
        opening = self.token
        self.expect("{", "put the pattern in braces, and no commas between selected variables")
        outer, self.aggregates = self.aggregates, None
        filters: list[Expression] = []
        with self.nested():
            pattern = self._select()[0] if self.token.key == "SELECT" else self._elements(opening, filters)
        self.expect("}", f"close the '{{' on line {self.position(opening).line}")
        self.aggregates = outer
        return pattern, _conjunction(filters)

    def _elements(self, opening: Token, filters: list[Expression]) -> GraphPattern:
        pattern: GraphPattern = EMPTY
        while True:
            pattern = self._join((pattern, self._block(opening)))
            self._refuse_unsupported()
            if self.accept("FILTER"):
                filters.append(self.constraint())
            elif self.accept("OPTIONAL"):
                pattern = algebra.LeftJoin(pattern, *self._filtered_group())
            elif self.accept("MINUS"):
                pattern = algebra.Minus(pattern, self.group())
            elif self.accept("VALUES"):
                pattern = self._join((pattern, self._values()))
            elif self.accept("GRAPH"):
                pattern = self._join((pattern, algebra.Graph(self._variable_or_iri(), self.group())))
            elif self.accept("SERVICE"):
                is_silent = bool(self.accept("SILENT"))
                pattern = self._join((pattern, algebra.Service(self._variable_or_iri(), self.group(), is_silent)))
            elif self.accept("BIND"):
                if self.token.key != "(":
                    self.unexpected("'('")
                bound = self._selected()
                assert bound.expression is not None
                pattern = self._extend(pattern, bound.variable, bound.expression, bound.token)
            elif self.token.key == "{":
                pattern = self._join((pattern, self._union()))
            else:
                return pattern
            self.accept(".")

    def _union(self) -> GraphPattern:
        return union(self.separated("UNION", self.group))

    def _block(self, opening: Token) -> GraphPattern:
        start = self.token
        block = self.triples_block()
        for node in filter(is_blank, in_scope(block)):
            if self._blank_groups.setdefault(node, opening.offset) != opening.offset:
                message = f"the blank node {node} is used in two groups"
                raise InputError(message, self.position(start), "use a variable to join groups")
        return block

    def _values(self) -> algebra.Values:
        single = self.token.kind == "variable"
        variables = [self.variable()] if single else []
        if not single:
            self.expect("(")
            while not self.accept(")"):
                if self.token.kind == "variable" and "?" + self.token.text[1:] in variables:
                    self.fail(f"VALUES lists {self.token.text} twice", "remove one")
                variables.append(self.variable())
        self.expect("{")
        rows = []
        while not self.accept("}"):
            if not single:
                self.expect("(")
            rows.append(tuple(None if self.accept("UNDEF") else self.constant() for _ in variables))
            if not single:
                self.expect(")", "give one value for each variable")
        return algebra.Values(tuple(variables), tuple(rows))
