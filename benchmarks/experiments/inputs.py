"""Data and ontologies for the experiments: public files where they are at hand, else generated ones."""

import random
from pathlib import Path

from benchmarks.campus import UB, campus, department
from benchmarks.experiments.lab import Lab
from benchmarks.harness import DATA
from subsumo.model.terms import Triple, iri
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.syntax.rdf.reader import Reader

# A small ontology for the generator's vocabulary, for when LUBM's is missing.
_CLASSES = {
    "Person": "Employee Student",
    "Employee": "Faculty ResearchAssistant TeachingAssistant",
    "Faculty": "Professor Lecturer",
    "Professor": "FullProfessor AssociateProfessor AssistantProfessor",
    "Student": "UndergraduateStudent GraduateStudent",
    "Organization": "University Department ResearchGroup",
    "Course": "GraduateCourse",
}
_PROPERTIES = {
    "degreeFrom": "undergraduateDegreeFrom mastersDegreeFrom doctoralDegreeFrom",
    "memberOf": "worksFor",
    "worksFor": "headOf",
}
_ENDS = {
    "degreeFrom": ("Person", "University"),
    "memberOf": ("Person", "Organization"),
    "advisor": ("Student", "Professor"),
    "teacherOf": ("Faculty", "Course"),
    "takesCourse": ("Student", "Course"),
    "publicationAuthor": ("Publication", "Person"),
}
_PROMISES = {"Employee": "worksFor", "Student": "takesCourse", "Faculty": "degreeFrom"}


def campus_ontology(ql: bool) -> list[Triple]:
    def ub(name: str) -> str:
        return iri(UB + name)

    triples = [
        (ub(lower), relation, ub(upper))
        for relation, hierarchy in ((RDFS.subClassOf, _CLASSES), (RDFS.subPropertyOf, _PROPERTIES))
        for upper, lowers in hierarchy.items()
        for lower in lowers.split()
    ]
    for name, (domain, range_) in _ENDS.items():
        triples += [(ub(name), RDFS.domain, ub(domain)), (ub(name), RDFS.range, ub(range_))]
    for class_, name in _PROMISES.items() if ql else ():
        some = f"_:{name}"
        triples += [(ub(class_), RDFS.subClassOf, some), (some, RDF.type, OWL.Restriction)]
        triples += [(some, OWL.onProperty, ub(name)), (some, OWL.someValuesFrom, OWL.Thing)]
    return triples


def university_ontology(lab: Lab, ql: bool = False) -> list[Triple]:
    name = f"lubm/ontology/univ-bench{'-ql' * ql}.owl"
    file = lab.public(name, "a small built-in ontology for the same vocabulary stands in")
    return list(Reader().triples(file)) if file else campus_ontology(ql)


def generated(lab: Lab, size: int) -> Path:
    """That many universities; in the tiny setting, departments."""
    if lab.setting != "tiny":
        return campus(size, lab.seed)
    generator, lines = random.Random(lab.seed), []
    for number in range(size):
        department(generator, lines, 0, number)
    DATA.mkdir(parents=True, exist_ok=True)
    (path := DATA / f"departments-{size}-{lab.seed}.nt").write_text("".join(lines))
    return path


def university_data(lab: Lab, full_size: int) -> Path:
    """LUBM's own data if it is at hand."""
    public = lab.setting != "tiny" and lab.public("lubm/data", "generated universities stand in")
    return public or generated(lab, lab.pick(1, 1, full_size))


def dbpedia_ontology(lab: Lab) -> Path | None:
    return lab.public("dbpedia/dbpedia_2016-10.owl", "what needs DBpedia is skipped")


def dbpedia_data(lab: Lab) -> list[Path]:
    """DBpedia's dump if the user has it, else the few entities of ESBM, else nothing."""
    if dump := lab.public("dbpedia/data", "the entities of ESBM stand in for the dump"):
        return [dump]
    folder = lab.public("dbpedia/esbm", "what needs DBpedia's data is skipped")
    return sorted(folder.glob("*/*_desc.nt")) if folder else []
