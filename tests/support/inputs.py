"""One sample of each kind of small input file, and what reading it gives."""

from subsumo import Pattern
from subsumo.api.query import text_of
from subsumo.logic.rule_files import read_rule_file
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.syntax.stop_patterns import parse_stop_patterns
from subsumo.syntax.text import read_text

SPARQL = """# café
PREFIX : <http://example.org/>
SELECT DISTINCT ?x (COUNT(?y) AS ?n) WHERE {
  ?x a :Painter ; :paints/^:shows* [ :title "été\\u00e9"@fr, ( 1 2.5e0 ) ] .
  OPTIONAL { ?x :year ?y FILTER(?y < 1900 && REGEX(STR(?x), '^a') || NOT EXISTS { ?x !:p _:b }) }
  { BIND(xsd:int("1"^^xsd:string) AS ?z) } UNION { SELECT ?z { VALUES (?z) { (UNDEF) (true) } } }
} GROUP BY ?x HAVING (SUM(?y) > -1) ORDER BY DESC(?n) LIMIT 10
"""
RQL = """# café
SELECT X, $C FROM {X;Painter}paints{Y}.ex:title{"été"@fr}, ^$C{Y}, {Y}@P{Z}
WHERE $C <= Painting AND domain(@P) = &http://example.org/Work AND Z = 1.5
UNION (SELECT X, $C FROM $C{X})
USING NAMESPACE ex = <http://example.org/>
"""
PATTERN = """# café
PREFIX : <http://example.org/>
ANSWER ?x ?y
VERTEX ?y :Work WHERE ?y.:title = "été"@fr OMIT IF (:Painter(?x) OR *(?x, _)) AND ?x = :a
EDGE ?x :paints ?y
REQUIRE OMITTED(?y) OR ?x.:born < ?y.:year
"""
RULES = """%@prefix ex: <http://example.org/>
%* café %* nested *% *%
%@rule été
triple(X, "ex:title", "'été'@fr") :- triple(X, "a", "ex:Work"), not seen(X), X != "42".
{ seen(X); -seen(X) : iri(X) } 1 :- #count { Y : triple(X, _, Y) } > 1 + 2, blank(X).
#defined given/1. #const n = 3. size(1..n; f(2)).
"""
STOP_LIST = """# café
@prefix ex: <http://example.org/> .
PREFIX wiki: <http://example.org/wiki/>
?s ex:title "été"@fr
?s a wiki:* .
<http://example.org/a> ?p ?p
"""


def _query(path):
    return text_of(path).parse_any(USUAL_PREFIXES.get, lambda: None)


def _rql(path):
    query = _query(path)
    return query.names, query.disjuncts


def _pattern(path):
    return Pattern(path).to_json()


def _rules(path):
    return [(statement.name, statement.text(ascii)) for statement in read_rule_file(path).statements]


def _stop_list(path):
    return parse_stop_patterns(read_text(path), str(path), USUAL_PREFIXES.get)


# By extension: the text, and the function that reads a file of it.
SAMPLES = {
    "rq": (SPARQL, _query),
    "rql": (RQL, _rql),
    "ogp": (PATTERN, _pattern),
    "json": (Pattern(PATTERN).to_json().replace(", ", ",\n"), _pattern),
    "lp": (RULES, _rules),
    "txt": (STOP_LIST, _stop_list),
}
