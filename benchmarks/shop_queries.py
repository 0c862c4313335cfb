"""Everyday queries on the shop's data. Patterns come most selective first, and every ORDER BY is a total order."""

from dataclasses import dataclass

from benchmarks.shop import EX, XSD

PREFIXES = f"PREFIX : <{EX}> PREFIX xsd: <{XSD}> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>\n"


@dataclass(frozen=True)
class Question:
    """A query, with the positions of the columns in which SPARQL lets two engines differ."""

    text: str
    inexact: tuple[int, ...] = ()  # averages and sums of doubles, whose last digits may differ
    concatenated: tuple[int, ...] = ()  # GROUP_CONCAT with "|", whose parts come in any order

    @property
    def ordered(self) -> bool:
        return "ORDER BY" in self.text


ANALYTIC = {
    "ten highest prices": Question(
        "SELECT ?offer ?price { ?offer :price ?price } ORDER BY DESC(?price) ?offer LIMIT 10"
    ),
    "two ranges": Question("""
        SELECT ?offer ?price ?days {
            ?offer :price ?price ; :days ?days FILTER(?price >= 100 && ?price < 500 && ?days <= 3)
        }"""),
    "FILTER on two variables": Question("""
        SELECT (COUNT(*) AS ?undercut) {
            ?offer :product ?product ; :price ?price . ?rival :product ?product ; :price ?lower
            FILTER(?lower * 2 < ?price)
        }"""),
    "a week of dates": Question("""
        SELECT ?offer ?vendor ?until {
            ?offer :until ?until ; :vendor ?vendor
            FILTER(?until >= "2023-03-01T00:00:00Z"^^xsd:dateTime && ?until < "2023-03-08T00:00:00Z"^^xsd:dateTime)
        }"""),
    "string functions": Question("""
        SELECT ?thing (UCASE(?label) AS ?name) {
            ?thing rdfs:label ?label FILTER(STRSTARTS(?label, "a") && CONTAINS(?label, "e") && STRLEN(?label) > 12)
        }"""),
    "language": Question("""
        SELECT ?language (COUNT(*) AS ?reviews) {
            ?review :text ?text FILTER(LANGMATCHES(LANG(?text), "en")) BIND(LANG(?text) AS ?language)
        } GROUP BY ?language"""),
    "REGEX": Question('SELECT ?review ?text { ?review :text ?text FILTER(REGEX(?text, "^[a-f]+ .*st", "i")) }'),
    "BIND with arithmetic": Question("""
        SELECT ?offer ?total {
            ?offer :price ?price ; :days ?days BIND(?price * 1.19 + (21 - ?days) * 2 AS ?total) FILTER(?total < 60)
        }"""),
    "VALUES": Question("""
        SELECT ?country (COUNT(*) AS ?offers) (MIN(?price) AS ?lowest) (MAX(?price) AS ?highest) {
            VALUES ?country { :DE :FR :JP }
            ?vendor :country ?country . ?offer :vendor ?vendor ; :price ?price
        } GROUP BY ?country"""),
    "OPTIONAL, counted": Question("""
        SELECT (COUNT(*) AS ?reviews) (COUNT(?rating) AS ?rated) {
            ?review a :Review OPTIONAL { ?review :rating ?rating }
        }"""),
    "MINUS": Question("""
        SELECT ?product { ?product a :Product MINUS { ?review :rating ?rating ; :about ?product } }"""),
    "NOT EXISTS": Question("""
        SELECT ?product ?label {
            ?product a :Product ; rdfs:label ?label FILTER NOT EXISTS { ?offer :product ?product }
        }"""),
    # With a second pattern inside EXISTS, pyoxigraph is many times slower.
    "EXISTS": Question("""
        SELECT ?maker (COUNT(*) AS ?products) {
            ?product :maker ?maker FILTER EXISTS { ?review :about ?product }
        } GROUP BY ?maker"""),
    "subquery: who is cheapest": Question("""
        SELECT ?vendor (COUNT(*) AS ?wins) {
            { SELECT ?product (MIN(?each) AS ?lowest) { ?any :product ?product ; :price ?each } GROUP BY ?product }
            ?offer :product ?product ; :price ?price ; :vendor ?vendor FILTER(?price = ?lowest)
        } GROUP BY ?vendor"""),
    "SUM by vendor": Question("""
        SELECT ?vendor (SUM(?price) AS ?total) { ?offer :vendor ?vendor ; :price ?price } GROUP BY ?vendor"""),
    "SUM of doubles": Question(
        """
        SELECT ?category (SUM(?weight * ?stock) AS ?load) {
            ?product :weight ?weight ; :stock ?stock ; :category ?category
        } GROUP BY ?category""",
        inexact=(1,),
    ),
    "AVG with HAVING": Question(
        """
        SELECT ?product (AVG(?rating) AS ?mean) { ?review :rating ?rating ; :about ?product }
        GROUP BY ?product HAVING (COUNT(*) >= 5 && AVG(?rating) > 7)""",
        inexact=(1,),
    ),
    "COUNT DISTINCT, top ten": Question("""
        SELECT ?maker (COUNT(DISTINCT ?author) AS ?reviewers) {
            ?product :maker ?maker . ?review :about ?product ; :author ?author
        } GROUP BY ?maker ORDER BY DESC(?reviewers) ?maker LIMIT 10"""),
    "GROUP_CONCAT": Question(
        """
        SELECT ?maker (GROUP_CONCAT(?label; SEPARATOR="|") AS ?range) {
            ?product :maker ?maker ; rdfs:label ?label
        } GROUP BY ?maker""",
        concatenated=(1,),
    ),
    "by YEAR": Question(
        """
        SELECT ?year (COUNT(*) AS ?reviews) (AVG(?rating) AS ?mean) { ?review :rating ?rating ; :date ?date }
        GROUP BY (YEAR(?date) AS ?year) ORDER BY ?year""",
        inexact=(2,),
    ),
    "ORDER BY without LIMIT": Question("""
        SELECT ?offer ?price { ?offer :days 1 ; :price ?price } ORDER BY ?price ?offer"""),
    "path: a category tree": Question("""
        SELECT ?top (COUNT(*) AS ?products) {
            ?top :broader :category0 . ?category :broader* ?top . ?product :category ?category
        } GROUP BY ?top"""),
    "path: friends of friends": Question("""
        SELECT (COUNT(DISTINCT ?other) AS ?reached) { ?person :country :DE ; :knows/:knows ?other }"""),
    "CONSTRUCT": Question("""
        CONSTRUCT { ?vendor :sellsCheaply ?product } {
            ?offer :price ?price ; :vendor ?vendor ; :product ?product FILTER(?price < 100)
        }"""),
}

# $product stands for a constant.
LOOK_UPS = {
    "one resource": "SELECT ?property ?value { $product ?property ?value }",
    "ASK": "ASK { ?review :about $product ; :rating 10 }",
    "star with OPTIONAL": """
        SELECT ?review ?author ?date ?rating {
            ?review :about $product ; :author ?author ; :date ?date OPTIONAL { ?review :rating ?rating }
        }""",
    "filtered top five": """
        SELECT ?offer ?price { ?offer :product $product ; :price ?price ; :days ?days FILTER(?days <= 14) }
        ORDER BY ?price ?offer LIMIT 5""",
    "path": "SELECT ?category { $product :category/:broader* ?category }",
}

ALL_OFFERS = Question(
    "SELECT ?offer ?product ?price ?until { ?offer :product ?product ; :price ?price ; :until ?until }"
)
