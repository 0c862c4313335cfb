"""The SPARQL algebra, evaluated as section 18 of the recommendation defines it, with no thought for speed.

A solution is a dict. `outer` holds the bindings that an EXISTS has put in force. Functions on single terms are the
engine's own Python ones, which tests/sparql/test_queries.py checks against pyoxigraph.
"""

import decimal
import math
from functools import reduce

from subsumo.expressions.functions import FUNCTIONS
from subsumo.expressions.operators import ExpressionError, arithmetic, boolean, truth_of
from subsumo.model import algebra as a
from subsumo.model.temporal import Duration
from subsumo.model.terms import is_blank, is_constant, is_variable, literal, plain_text
from subsumo.model.values import DECIMAL, Number, integer_term, number_term, order_key, promote, value_of
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.sparql.parser import parse_query
from tests.support import EX, naive


def rows(query, triples, named=None, bindings=None):
    """The rows of a SELECT; for an ASK, one empty row or none. `named` has the triples of each named graph."""
    parsed = parse_query(query, "<query>", Prefixes({"": str(EX)}).namespace, on_dataset=True)
    if dataset := parsed.dataset:
        triples = {triple for name in dataset.default for triple in named[name]}
        named = {name: named[name] for name in dataset.named}
    pattern = parsed.pattern.pattern if bindings else parsed.pattern  # Bindings hold below the projection too.
    found = [tuple(map(m.get, parsed.variables)) for m in Reference(triples, named).solutions(pattern, bindings or {})]
    return found[:1] if parsed.form == "ASK" else found


def joined(left, right):
    return [m | n for m in left for n in right if all(n.get(v, term) == term for v, term in m.items())]


def only(solution, variables):
    return {v: term for v, term in solution.items() if v in variables}


def distinct(solutions):
    return list({frozenset(m.items()): m for m in solutions}.values())


def rounded_once(reals, rank):
    """SPARQL leaves open the order in which doubles are added. The engine adds them exactly."""
    if not all(map(math.isfinite, reals)):
        return number_term(Number(rank, sum(real for real in reals if not math.isfinite(real))))
    with decimal.localcontext(prec=2000):
        return number_term(Number(rank, float(sum(map(decimal.Decimal, reals)))))


class Reference:
    def __init__(self, triples, named=None):
        self.named = named or {}
        self.triples = sorted(triples)
        self.nodes = sorted({term for s, _, o in triples for term in (s, o)})

    def solutions(self, pattern, outer):
        def of(part):
            return self.solutions(part, outer)

        match pattern:
            case a.BGP(triples):
                return list(naive.matches(list(triples), self.triples, outer))
            case a.Values(variables, table):
                return joined([outer], [{v: t for v, t in zip(variables, row, strict=True) if t} for row in table])
            case a.Graph(name, inner):
                within = {g: Reference(each, self.named).solutions(inner, outer) for g, each in self.named.items()}
                if is_constant(name):
                    return within.get(name, [])
                return [m for g, found in within.items() for m in joined(found, [{name: g}])]
            case a.Repetition():
                return self.repetition(pattern, outer)
            case a.Join(parts):
                return reduce(joined, map(of, parts), [outer])
            case a.Union(parts):
                return [m for part in parts for m in of(part)]
            case a.LeftJoin(left, right, condition):
                optional = of(right)
                extend = lambda m: [n for n in joined([m], optional) if not condition or self.holds(condition, n)]  # noqa: E731
                return [n for m in of(left) for n in extend(m) or [m]]
            case a.Minus(left, right):
                removing = [only(n, a.in_scope(right)) for n in of(right)]
                return [m for m in of(left) if not any(m.keys() & n.keys() and joined([m], [n]) for n in removing)]
            case a.Filter(inner, condition):
                return [m for m in of(inner) if self.holds(condition, m)]
            case a.Extend(inner, variable, expression):
                values = ((m, self.value(expression, m)) for m in of(inner))
                return [n for m, value in values for n in joined([m], [{variable: value} if value else {}])]
            case a.Group():
                return joined([outer], self.groups(pattern, only(outer, pattern.keys)))
            case a.OrderBy(inner, keys):
                found = of(inner)
                for expression, down in reversed(keys):
                    found.sort(key=lambda m, e=expression: order_key(self.value(e, m)), reverse=down)
                return found
            case a.Project(inner, variables):
                return joined([outer], [only(m, variables) for m in self.solutions(inner, only(outer, variables))])
            case a.Distinct(inner):
                return distinct(of(inner))
            case a.Slice(inner, offset, limit):
                return of(inner)[offset:][:limit]

    def repetition(self, path, outer):
        ends = [outer.get(end, end) for end in (path.subject, path.object)]
        given = [
            end for end, own in zip(ends, (path.subject, path.object), strict=True) if is_constant(own) or own in outer
        ]
        pairs = self.pairs(path, [*self.nodes, *given])
        found = (naive.matches([(path.subject, path.object)], [pair], outer) for pair in sorted(pairs))
        return [m for each in found for m in each]

    def pairs(self, path, nodes):
        if isinstance(path, a.Union):
            return set().union(*(self.pairs(part, nodes) for part in path.parts))
        if not isinstance(path, a.Repetition):
            return {(m[a.STEP_START], m[a.STEP_END]) for m in self.solutions(path, {})}
        steps = self.pairs(path.step, nodes)
        found, after = set(steps), {}
        for start, end in steps:
            after.setdefault(start, []).append(end)
        while path.modifier != "?" and (new := {(x, z) for x, y in found for z in after.get(y, ())} - found):
            found |= new
        found |= set() if path.modifier == "+" else {(node, node) for node in nodes}
        return found

    def groups(self, group, outer):
        members = {} if group.keys else {(): []}
        for m in self.solutions(group.pattern, outer):
            members.setdefault(tuple(map(m.get, group.keys)), []).append(m)
        for key, solutions in members.items():
            values = [
                *zip(group.keys, key, strict=True),
                *((v, self.aggregate(f, solutions)) for v, f in group.aggregates),
            ]
            yield {v: term for v, term in values if term}

    def aggregate(self, function, solutions):
        if function.argument is None:
            visible = [only(m, list(filter(is_variable, m))) for m in solutions]
            return integer_term(len(distinct(visible) if function.distinct else visible))
        values = [self.value(function.argument, m) for m in solutions]
        values = list(dict.fromkeys(values)) if function.distinct else values
        bound = [value for value in values if value]
        match function.function:
            case "COUNT":
                return integer_term(len(bound))
            case "MIN" | "MAX" | "SAMPLE":
                return (max if function.function == "MAX" else min)(bound, key=order_key, default=None)
            case _ if bound != values:
                return None
            case "GROUP_CONCAT":
                return None if any(map(is_blank, bound)) else literal(function.separator.join(map(plain_text, bound)))
        try:
            zero = [] if bound and isinstance(value_of(bound[0]), Duration) else [integer_term(0)]
            total = reduce(lambda x, y: arithmetic("+", x, y), [*zero, *bound])
            if (zero and isinstance(value_of(total), Duration)) or not hasattr(
                value_of(total), "rank" if zero else "months"
            ):
                return None
            if zero and (rank := value_of(total).rank) > DECIMAL:
                total = rounded_once([promote(value_of(value), rank).value for value in bound], rank)
            return arithmetic("/", total, integer_term(len(bound))) if function.function == "AVG" and bound else total
        except ExpressionError:
            return None

    def holds(self, expression, solution):
        return self.truth(expression, solution) is True

    def truth(self, expression, solution):
        try:
            return (value := self.value(expression, solution)) and truth_of(value)
        except ExpressionError:
            return None

    def value(self, expression, m):
        """None is an error."""
        if isinstance(expression, str):
            return expression if is_constant(expression) else m.get(expression)
        if isinstance(expression, a.Exists):
            return boolean(self.solutions(expression.pattern, m))
        name, arguments = expression.function, expression.arguments
        if name == "IN":
            return self.value(a.Call("||", tuple(a.Call("=", (arguments[0], option)) for option in arguments[1:])), m)
        if name in ("||", "&&"):
            truths = [self.truth(argument, m) for argument in arguments]
            return (
                boolean(name == "||") if (name == "||") in truths else None if None in truths else boolean(name == "&&")
            )
        if name == "IF":
            return None if (truth := self.truth(arguments[0], m)) is None else self.value(arguments[2 - truth], m)
        values = [self.value(argument, m) for argument in arguments]
        if name in ("BOUND", "COALESCE"):
            return boolean(values[0]) if name == "BOUND" else next(filter(None, values), None)
        try:
            return FUNCTIONS[name](*values) if all(values) else None
        except ExpressionError:
            return None
