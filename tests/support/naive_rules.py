"""Random rules that compute, and their meaning by nested loops.

A program is a list of layers. A rule reads its own layer only by plain atoms, so each layer can be finished in turn.
A rule is data here, and is written as text for the engines.
"""

import operator

from hypothesis import strategies as st

from subsumo.expressions.aggregates import aggregate
from subsumo.expressions.functions import FUNCTIONS
from subsumo.expressions.operators import ExpressionError
from subsumo.logic.computations import Evaluator
from subsumo.model.algebra import Aggregate
from subsumo.model.terms import is_literal, is_well_formed, literal
from subsumo.model.values import TRUE, integer_term, order_key
from subsumo.model.vocabulary import XSD
from tests.support import ex

RESOURCES = [ex(name) for name in "abcd"]
NUMBERS = [
    *map(integer_term, (0, 1, 2, 3, 9, 18, -4, 2**31, 10**30)),
    literal("18", XSD.int),
    literal("018", XSD.integer),
    literal("2.50", XSD.decimal),
    literal("1.0", XSD.decimal),
]
ODD = [
    literal("7"),
    literal("unknown"),
    literal("x", XSD.integer),
    literal("2020-01-31", XSD.date),
    literal("1e3", XSD.double),
]
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
_FUNCTIONS = {"@str": "STR", "@concat": "CONCAT", "@abs": "ABS", "@floor": "FLOOR", "@integer": XSD.integer}

data = st.lists(
    st.tuples(st.sampled_from(RESOURCES), st.just(ex("link")), st.sampled_from(RESOURCES))
    | st.tuples(st.sampled_from(RESOURCES), st.sampled_from([ex("v"), ex("w")]), st.sampled_from(NUMBERS * 3 + ODD)),
    min_size=7,
    max_size=14,
)


@st.composite
def _rule(draw, layer):
    def pick(*options):
        return draw(st.sampled_from(options))

    def valued(subject, value, below=layer):
        """An atom that gives a resource a value: stated, or derived as a triple or as a helper fact."""
        source = pick("v", "w", *range(below))
        if isinstance(source, int) and source % 2:
            return f"h{source}", subject, value
        return "triple", subject, ex(f"d{source}" if isinstance(source, int) else source), value

    def expression(leaves, depth=2):
        if not depth or pick(True, False, False):
            return pick(*leaves, *leaves, pick(*NUMBERS))
        function = pick(*"+-*/+*", "@abs", "@floor", "@integer", "@concat")
        if function == "@concat":
            return function, ("@str", pick(*leaves)), literal("!")
        return function, pick(*leaves), *[expression(leaves, depth - 1)] * (function[0] != "@")

    def head(value):
        return (f"h{layer}", "X", value) if layer % 2 else ("triple", "X", ex(f"d{layer}"), value)

    link = ("triple", "X", ex("link"), "Y")
    if pick(*range(6)) == 0:  # recursion, which a bound keeps finite
        step = [("test", "<", "A", integer_term(4)), ("test", ">=", "A", integer_term(0))]
        own = head("A")
        return head(("+", "A", integer_term(1))), [("atom", link), ("atom", (own[0], "Y", *own[2:])), *step]
    body, values = [("atom", valued("X", "A"))], ["A"]
    if pick(True, False):
        body += [*[("atom", link)] * pick(0, 1), ("atom", valued("Y", "B"))]
        body += [("test", pick("<", "!="), "X", "Y")] * pick(0, 1)
        values.append("B")
    if pick(True, False):
        condition = [("atom", ("triple", "X", ex("link"), "Z"))] * pick(0, 1) + [("atom", valued("Z", "W"))]
        condition += [("test", pick(*_COMPARE), "W", pick(*values, NUMBERS[2]))] * pick(0, 0, 1)
        terms = (pick("W", "W", ("*", "W", NUMBERS[2])), *["Z"] * pick(0, 1))
        body.append(("aggregate", "N", pick("count", "sum", "min", "max"), terms, condition))
        values += ["N", "N"]
    if pick(True, False, False):
        body.append(("let", "T", expression(values)))
        values.append("T")
    if pick(True, False):
        body.append(("test", pick(*_COMPARE), pick(*values), expression(values, 1)))
    if pick(True, False, False):
        body.append(("not", valued("X", pick("_", *values, ("+", "A", NUMBERS[1])))))
    if pick(*range(5)) == 0:
        return head(("node", pick("f", "g"), "X", pick(*values))), body
    return head(expression(values, 1)), body


programs = st.tuples(*(st.lists(_rule(layer), min_size=1, max_size=2) for layer in range(3)))


def text(program):
    def term(value):
        if isinstance(value, str):
            return value if value[0] not in '<"' else '"' + value.replace('"', "'") + '"'
        function, *arguments = value[1:] if value[0] == "node" else value
        return f"({function.join(map(term, arguments))})" if function in "+-*/" else atom((function, *arguments))

    def atom(parts):
        return f"{parts[0]}({', '.join(map(term, parts[1:]))})"

    def part(kind, *rest):
        if kind == "aggregate":
            variable, function, terms, condition = rest
            return f"{variable} = #{function} {{ {', '.join(map(term, terms))} : {body(condition)} }}"
        if kind == "test":
            return f"{term(rest[1])} {rest[0]} {term(rest[2])}"
        return f"{rest[0]} = {term(rest[1])}" if kind == "let" else "not " * (kind == "not") + atom(rest[0])

    def body(parts):
        return ", ".join(part(*each) for each in parts)

    return "".join(f"{atom(head)} :- {body(parts)}.\n" for layer in program for head, parts in layer)


def consequences(program, triples):
    """The triples with all that follows. Until the end, a node is a tuple of its function and its arguments."""
    facts = {("triple", *triple) for triple in triples}
    for layer in program:
        while (
            new := {f for head, body in layer for m in _solutions(body, {}, facts) if (f := _ground(head, m))} - facts
        ):
            facts |= new
    found = {tuple(map(_label, fact[1:])) for fact in facts if fact[0] == "triple"}
    return set(filter(is_well_formed, found))


def _label(value):
    return value if isinstance(value, str) else Evaluator().node(value[0], tuple(map(_label, value[1:])))


def _rank(value):
    return (0, order_key(value), value) if isinstance(value, str) else (1, value[0], *map(_rank, value[1:]))


def _value(term, mapping):
    """None is a type error."""
    if isinstance(term, str):
        return mapping.get(term, term)
    values = [_value(argument, mapping) for argument in term[1:]]
    if None in values:
        return None
    return tuple(values) if term[0] == "node" else _call(_FUNCTIONS.get(term[0], term[0]), *values)


def _call(function, *values):
    try:
        return None if None in values else FUNCTIONS[function](*map(_label, values))
    except ExpressionError:
        return None


def _ground(atom, mapping):
    values = [_value(term, mapping) for term in atom[1:]]
    return None if None in values else (atom[0], *values)


def _holds(sign, left, right):
    if all(isinstance(value, str) and is_literal(value) for value in (left, right)):
        return _call(sign, left, right) == TRUE
    return None not in (left, right) and _COMPARE[sign](_rank(left), _rank(right))


def _matches(atom, mapping, facts):
    for fact in (fact for fact in facts if fact[0] == atom[0]):
        extended = dict(mapping)
        pairs = ((term, value) for term, value in zip(atom[1:], fact[1:], strict=True) if term != "_")
        if all((extended.setdefault(t, v) if isinstance(t, str) and t[0].isupper() else t) == v for t, v in pairs):
            yield extended


def _aggregate(function, terms, condition, mapping, facts):
    tuples = {tuple(_value(term, each) for term in terms) for each in _solutions(condition, mapping, facts)}
    weights = [row[0] for row in tuples if row[0] is not None]
    if function == "count":
        return integer_term(len(weights))
    if function != "sum":
        return {"min": min, "max": max}[function](weights, key=_rank, default=None)
    if len(weights) < len(tuples):
        return None
    return aggregate(Aggregate("SUM", "?w"), [(_label(weight), 1) for weight in weights])


def _solutions(body, mapping, facts):
    if not body:
        yield mapping
        return
    (kind, *rest), later = body[0], body[1:]
    if kind == "atom":
        mappings = list(_matches(rest[0], mapping, facts))
    elif kind == "not":
        mappings = [mapping] * bool(
            (atom := _ground(rest[0], mapping)) and not any(True for _ in _matches(atom, {}, facts))
        )
    elif kind == "test":
        mappings = [mapping] * _holds(rest[0], _value(rest[1], mapping), _value(rest[2], mapping))
    else:
        value = _value(rest[1], mapping) if kind == "let" else _aggregate(*rest[1:], mapping, facts)
        mappings = [{**mapping, rest[0]: value}] * (value is not None)
    for each in mappings:
        yield from _solutions(later, each, facts)
