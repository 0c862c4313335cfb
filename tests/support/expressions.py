"""Random SPARQL expressions, and rows of mixed, huge and ill-typed values to evaluate them on."""

from subsumo.model.terms import literal
from subsumo.model.vocabulary import XSD
from tests.support import ex


def typed(datatype, texts):
    return [literal(text, getattr(XSD, datatype)) for text in texts.split()]


POOLS = {
    "integers": [*typed("integer", "0 1 2 3 -1 -7 007 +5 10 2024"), *typed("int", "3 -4"), *typed("byte", "100")],
    "decimals": typed("decimal", "0.0 0.5 -0.5 1.50 2.5 -2.5 .25 3. 0.1 19.99 48.858370000000001 -0.000001"),
    "long": typed("integer", "999999999999999999 -999999999999999999 4611686018427387904 9007199254740993 3037000500"),
    "huge": [*typed("integer", f"{10**19} {-(10**40)} {2**63}"), *typed("decimal", f"0.{'3' * 30} {10**25}.5")],
    "doubles": typed("double", "0e0 1e0 2.5 -1.5E0 0.1 1e10 3.3e-7 -2 0.49999999999999994"),
    "extreme": typed("double", "NaN INF -INF -0.0 1e308 5e-324"),
    "floats": typed("float", "0 0.1 2.5 -3 16777217 1e-3"),
    "booleans": typed("boolean", "true false 1 0"),
    "strings": [literal(text) for text in ("", "a", "ab", "Ab", "b", "é😀", "12", 'a"b\\\n', "İß", "i", "%_'")],
    "tagged": [literal(text, language=tag) for text, tag in (("a", "en"), ("a", "en-gb"), ("ab", "de"), ("\t", "en"))],
    "instants": typed(
        "dateTime",
        "2024-02-29T10:20:30Z 2024-02-29T05:20:30-05:00 2024-01-01T00:00:00 2023-12-31T23:59:59.25Z "
        "2024-01-01T24:00:00+14:00 1969-12-31T23:59:59.5Z",
    ),
    "dates": [*typed("date", "2024-01-01 2024-01-01Z 1900-12-31 2024-03-01+02:00"), *typed("gYear", "2024 1999")],
    "times": [*typed("time", "10:00:00 10:00:00Z 23:59:59"), *typed("gMonthDay", "--02-29"), *typed("gDay", "---05")],
    "durations": [*typed("dayTimeDuration", "PT9M PT10M P1D -PT0.5S"), *typed("duration", "P1M P30D P1Y P1M1D P0M")],
    "odd": [
        *typed("integer", "x 1.5"),
        *typed("byte", "300"),
        *typed("date", "2023-02-29 -0044-03-15 13798000000-01-01"),
        *typed("boolean", "yes"),
        literal("a", ex("t")),
        literal("a", ex("t2")),
        literal("a\0"),
    ],
    "resources": [ex("a"), ex("ab"), ex("B"), XSD.integer],
}
NUMERIC = ["integers", "decimals", "integers", "decimals", "doubles", "floats", "long"]
THEMES = [NUMERIC, NUMERIC, ["strings", "tagged"], ["instants", "dates"], list(POOLS)]
VARIABLES = ["?a", "?b", "?c"]

_NUMBERS = """({n} + {n}) | ({n} - {n}) | ({n} * {n}) | ({n} / {n}) | ({n} / 4) | (-{n}) | ABS({n}) | FLOOR({n})
| CEIL({n}) | ROUND({n}) | xsd:integer({n}) | xsd:decimal({n}) | xsd:double({n})
| IF({b}, {n}, {n}) | COALESCE({n}, {n})"""
_COMPARISONS = "({x} < {x}) | ({x} >= {x}) | ({x} = {x}) | ({x} != {x}) | ({x} IN ({x}, {x}))"
_LOGIC = "({b} && {b}) | ({b} || {b}) | (!{b})"
_TESTS = "BOUND({v}) | isNumeric({x}) | isIRI({x}) | isLiteral({x}) | sameTerm({x}, {x}) | {x}"
_STRINGS = """STR({s}) | LANG({s}) | LCASE({s}) | UCASE({s}) | CONCAT({s}, "-", {s}) | SUBSTR({s}, 2)
| SUBSTR({s}, 1, 1) | IF({b}, {s}, {s}) | COALESCE({s}, {s}) | STRAFTER({s}, "a")"""
_SEARCHES = r"""CONTAINS({s}, {s}) | STRSTARTS({s}, {s}) | STRENDS({s}, {s}) | LANGMATCHES(LANG({s}), "EN")
| (STRLEN({s}) > 1) | REGEX({s}, "^a.?$")
| REGEX({s}, "I|B", "i") | REGEX({s}, "\\d+") | LANGMATCHES(LANG({s}), "*")"""
_TIMES = "YEAR({t}) | MONTH({t}) | DAY({t}) | HOURS({t}) | MINUTES({t}) | ({t} - {t}) | COALESCE({t}, {t}) | {t} | {t}"


class Case:
    """Rows for ?a, ?b and ?c, mostly of one theme so that the store's own paths are taken, and expressions on them."""

    def __init__(self, random):
        self._random = random
        self._theme = random.choice(THEMES)
        self.triples = [(ex(f"r{row}"), ex("group"), ex(f"g{row % 3}")) for row in range(12)]
        for variable in VARIABLES:
            names = random.sample(self._theme, random.choice([1, 1, 2])) + random.sample(
                list(POOLS), random.random() < 0.3
            )
            terms = [term for name in names for term in POOLS[name]]
            share = random.choice([1, 1, 0.8])
            rows = (row for row in range(12) if random.random() < share)
            self.triples += [(ex(f"r{row}"), ex(variable[1:]), random.choice(terms)) for row in rows]
        self.pattern = "?r :group ?g . " + " ".join(
            random.choice(["?r :{0} ?{0} .", "OPTIONAL {{ ?r :{0} ?{0} }}"]).format(name) for name in "abc"
        )

    def expression(self, sort="x", depth=2):
        random = self._random
        if sort == "x":
            own = "n" if self._theme is NUMERIC else "s" if len(self._theme) == 2 and "tagged" in self._theme else "t"
            sort = random.choice("nstb") if len(self._theme) > 10 or random.random() < 0.05 else own
        if sort == "v" or (depth <= 0 and sort != "b") or (sort != "b" and random.random() < 0.25):
            is_variable = sort == "v" or random.random() < 0.7
            return random.choice(VARIABLES if is_variable else POOLS[random.choice(self._theme)])
        searches = [_SEARCHES] * 3 * ("tagged" in self._theme)
        forms = {
            "n": [_NUMBERS],
            "s": [_STRINGS] * 9 + ["DATATYPE({v})"],
            "t": [_TIMES],
            "b": [_COMPARISONS] * 3 + [_TESTS] + searches + [_LOGIC] * (depth > 0),
        }[sort]
        first, *rest = random.choice(" ".join(random.choice(forms).split()).split(" | ")).split("{")
        return first + "".join(self.expression(piece[0], depth - 1) + piece[2:] for piece in rest)

    def queries(self):
        """Each query, and whether the order of its rows matters."""
        value, condition, pattern = self.expression(), self.expression("b"), self.pattern
        yield f"SELECT ?r ?v {{ {pattern} BIND({value} AS ?v) }}", False
        yield f"SELECT ?r {{ {pattern} FILTER({condition}) }}", False
        yield f"SELECT ?r ?v {{ {pattern} BIND({self.expression('b')} AS ?v) }}", False
        key = self._random.choice(["({})", "DESC({})"]).format(self.expression(depth=1))
        yield f"SELECT ?r {{ {pattern} }} ORDER BY {key} ?r {self._random.choice(['', 'LIMIT 5'])}", True
        function = self._random.choice(["SUM(", "AVG(", "SUM(DISTINCT ", "COUNT(", "COUNT(DISTINCT "])
        total = f"{function}{self.expression(depth=1)})"
        yield f"SELECT ?g ({total} AS ?v) ({total} * 2 > 3 AS ?w) {{ {pattern} }} GROUP BY ?g ORDER BY ?v ?g", True
        yield (
            f"SELECT ?v (COUNT(*) AS ?n) {{ {pattern} BIND({value} AS ?v) FILTER(?v != ?a || true) }} GROUP BY ?v",
            False,
        )

    def extremes(self):
        """A query for the least and the greatest value. Equal values may be spelled in several ways."""
        value = self.expression(depth=1)
        return f"SELECT ?g (MIN({value}) AS ?v) (MAX({value}) AS ?w) {{ {self.pattern} }} GROUP BY ?g ORDER BY ?g"
