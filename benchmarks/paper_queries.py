"""The test queries of El Hassad, Goasdoué and Jaudoin (appendices A and B), and the pairs that they generalize."""

_UB = "PREFIX : <http://swat.cse.lehigh.edu/onto/univ-bench.owl#> "
_DEPARTMENT = "<http://www.Department0.University0.edu>"
LUBM = {
    number: _UB + text
    for number, text in enumerate(
        [
            f"SELECT ?x ?y {{ ?x a :Employee ; :worksFor {_DEPARTMENT} ; :degreeFrom ?y }}",
            f"SELECT ?x ?y {{ ?x a :Employee ; :worksFor {_DEPARTMENT} ; :doctoralDegreeFrom ?y }}",
            "SELECT ?x ?y ?z { ?x a :Student ; :advisor ?y ; :takesCourse ?z . ?y :teacherOf ?z }",
            "SELECT ?x ?y { ?x a :Faculty ; :degreeFrom ?y ; :memberOf ?y }",
            f"SELECT ?x ?y {{ ?x :degreeFrom ?y ; :memberOf {_DEPARTMENT} }}",
            "SELECT ?w ?x ?y { ?x a :GraduateStudent . ?y a :Faculty . ?w :publicationAuthor ?x, ?y }",
            "SELECT ?w ?x ?y { ?x a :GraduateStudent ; :advisor ?y ; :takesCourse ?z . ?y :teacherOf ?z . "
            "?w :publicationAuthor ?x, ?y }",
            "SELECT ?x ?y { ?x :doctoralDegreeFrom ?z ; :teacherOf ?y }",
            "SELECT ?x ?y { ?x a :Faculty ; :degreeFrom <http://www.University532.edu> ; :memberOf ?y }",
        ],
        1,
    )
}
LUBM_PAIRS = [(1, 4), (2, 4), (1, 8), (2, 8), (5, 8), (1, 9), (8, 9), (3, 6), (3, 7)]

_DBPEDIA = (
    "PREFIX : <http://dbpedia.org/ontology/> PREFIX r: <http://dbpedia.org/resource/> "
    "PREFIX dul: <http://www.ontologydesignpatterns.org/ont/dul/DUL.owl#> SELECT ?x ?y "
)
_FILM = "?z a :Film ; :starring ?x ; :director ?y"
DBPEDIA = {
    number: f"{_DBPEDIA}{{ {body} }}"
    for number, body in enumerate(
        [
            "?x a :Organisation ; :locationCountry r:France ; :parentCompany ?y . ?y a :Organisation",
            "?x a :Airport ; dul:hasLocation r:France ; :city ?z ; :owner ?y . ?y a :Person . ?v dul:hasLocation ?x",
            "?x a :Single ; :musicalArtist ?y . ?y dul:hasLocation ?z ; :genre ?v",
            f"?x :birthPlace ?v ; :parent ?y . ?y :deathPlace ?v . {_FILM}",
            "?x :deathPlace r:France ; :parent ?y . ?z a :Film ; ?v ?y",
            "?x :birthPlace r:France ; r:predecessor ?y . ?y :birthPlace r:France . "
            "?z a :Cartoon ; :animation ?x ; :director ?y",
            f"?x :birthPlace r:France ; r:parent ?y . ?y :birthPlace r:France . {_FILM}",
            f"?x :deathPlace r:England ; r:parent ?y . ?y :deathPlace r:England . {_FILM}",
        ],
        1,
    )
}
DBPEDIA_PAIRS = [(1, 2), (1, 3), (1, 4), (2, 3), (4, 5), (5, 6), (5, 7), (7, 8)]
