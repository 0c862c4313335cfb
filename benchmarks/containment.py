"""Comparing and minimizing SPARQL queries under RDFS, and what a minimized query saves when it runs."""

from collections import Counter
from functools import partial
from statistics import median

import subsumo
from benchmarks.campus import UB, campus
from benchmarks.harness import Report, public_file, require_equal, timed
from benchmarks.sparqlqc import read_cases
from subsumo.api.query import parse
from subsumo.model.conjunctive import disjuncts

FILMS = """PREFIX dbo: <http://dbpedia.org/ontology/>
SELECT DISTINCT ?film ?director ?actor ?city WHERE {
  ?film a dbo:Film, dbo:Work ; dbo:director ?director ; dbo:starring ?actor, ?other ;
    dbo:musicComposer ?composer ; dbo:distributor ?company ; dbo:runtime ?minutes .
  ?director a dbo:Person, dbo:Agent ; dbo:birthPlace ?city ; dbo:almaMater ?school ; dbo:spouse ?spouse .
  ?actor a dbo:Actor, dbo:Artist, dbo:Person ; dbo:birthPlace ?city, ?place ; dbo:birthDate ?born .
  ?other a dbo:Person .
  ?composer a dbo:MusicalArtist .
  ?company a dbo:Company, dbo:Organisation .
  ?school a dbo:EducationalInstitution .
  ?spouse a dbo:Person .
  ?city a dbo:City, dbo:Settlement, dbo:Place ; dbo:country ?country .
  ?country a dbo:Country .
}"""

ADVISED = f"""PREFIX ub: <{UB}>
SELECT DISTINCT ?student ?professor ?course WHERE {{
  ?student a ub:Person ; ub:advisor ?professor ; ub:takesCourse ?course, ?another ; ub:memberOf ?department .
  ?professor a ub:Professor, ub:Faculty, ub:Employee, ub:Person ; ub:teacherOf ?course ; ub:worksFor ?department ;
    ub:memberOf ?department ; ub:doctoralDegreeFrom ?school ; ub:degreeFrom ?anywhere .
  ?course a ub:Course, ub:Work .
  ?classmate ub:takesCourse ?course .
  ?school a ub:University .
}}"""


def size(query) -> int:
    return sum(len(disjunct.body) for disjunct in disjuncts(parse(query, {}.get), "<query>"))


def sparqlqc(report: Report) -> None:
    times = []
    for case in read_cases(public_file("sparqlqc")):
        seconds, verdict = timed(case.contained, 1 if report.quick else 5)
        require_equal(case.name, verdict, case.expected)
        times.append(1000 * seconds)
    report.row(f"sparqlqc: {len(times)} tests, both directions", median_ms=median(times), slowest_ms=max(times))
    report.target("median on sparqlqc under 10 ms", median(times), median(times) < 10)


def dbpedia(report: Report) -> None:
    ontology = subsumo.Ontology(public_file("dbpedia/dbpedia_2016-10.owl"))
    loading, _ = timed(partial(subsumo.compare, "ASK {}", "ASK {}", ontology=ontology, reasoning="rdfs"))
    seconds, result = timed(partial(subsumo.minimize, FILMS, ontology=ontology, reasoning="rdfs"), 5)
    relation = subsumo.compare(FILMS, result, ontology=ontology, reasoning="rdfs").relation
    require_equal("the films query", (relation, size(FILMS)), ("equivalent", 30))
    report.row("DBpedia: closure of the ontology, once", seconds=loading)
    report.row("DBpedia: minimize, with reasons", seconds=seconds, patterns=size(FILMS), left=size(result))
    report.target("30 patterns minimized under DBpedia in under 0.5 s", seconds, seconds < 0.5)


def before_and_after(report: Report) -> None:
    ontology = subsumo.Ontology(public_file("lubm/ontology/univ-bench.owl"))
    universities = 1 if report.quick else 10
    kb = subsumo.KnowledgeBase(campus(universities), ontology, "rdfs")
    minimizing, result = timed(partial(subsumo.minimize, ADVISED, ontology=ontology, reasoning="rdfs"), 5)
    require_equal("the advised query", Counter(kb.query(ADVISED)), Counter(kb.query(result)))
    for name, query in (("as written", ADVISED), ("minimized", result)):
        seconds, table = timed(lambda query=query: kb.query(query).to_arrow(), 5)
        report.row(f"{universities} universities: {name}", ms=1000 * seconds, patterns=size(query), rows=len(table))
    report.row("minimizing it", ms=1000 * minimizing)


def run(report: Report) -> None:
    sparqlqc(report)
    dbpedia(report)
    before_and_after(report)
