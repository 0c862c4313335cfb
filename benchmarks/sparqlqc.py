"""The SPARQL containment benchmark of Chekol, Euzenat, Genevès and Layaïda, for the tests and the benchmarks."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import rdflib

import subsumo

MANIFESTS = ("cqnoproj.rdf", "ucqproj.rdf", "ucqrdfs.rdf")
SUITE = "{http://sparql-qc-bench.inrialpes.fr/testsuite#}"
NAMES = rdflib.Namespace("http://www.lehigh.edu//univ-bench.owl#")
RDFS = rdflib.RDFS
PROPERTIES = {"sc": RDFS.subClassOf, "sp": RDFS.subPropertyOf, "dom": RDFS.domain, "range": RDFS.range}

# Published as contained, which they are not.
WRONG = {
    "p24": "the source's rows bind more variables than any row of the target",
    "rdfs21": "the two queries use different namespaces",
}


@dataclass(frozen=True)
class Case:
    name: str
    source: str
    target: str
    ontology: subsumo.Ontology
    published: bool

    @property
    def expected(self) -> bool:
        return self.published != (self.name in WRONG)

    def contained(self) -> bool:
        relation = subsumo.compare(self.source, self.target, ontology=self.ontology, reasoning="rdfs").relation
        return relation in ("narrower", "equivalent")


def schema(text: str) -> subsumo.Ontology:
    """From a list such as `{(A,sc,B),(p,dom,A)}`."""
    graph = rdflib.Graph()
    for statement in re.findall(r"\((.*?)\)", text):
        subject, property_, object_ = map(str.strip, statement.split(","))
        graph.add((NAMES[subject], PROPERTIES[property_], NAMES[object_]))
    return subsumo.Ontology(graph)


def read_cases(folder: Path) -> list[Case]:
    cases, schemas = [], {None: subsumo.Ontology()}
    for manifest in MANIFESTS:
        root = ElementTree.parse(folder / manifest).getroot()
        files = folder / root.findtext(f".//{SUITE}sourceDir")
        for test in root.iter(f"{SUITE}ContainmentTest"):
            fields = {field.tag.removeprefix(SUITE): (field.text or "").strip() for field in test}
            if (chosen := fields.get("rdfSchema")) not in schemas:
                schemas[chosen] = schema((files / f"{chosen}.rdfs").read_text("utf-8"))
            name = test.get(f"{{{rdflib.RDF}}}about").lstrip("#")
            queries = [(files / fields[key]).read_text("utf-8") for key in ("sourceQuery", "targetQuery")]
            cases.append(Case(name, *queries, schemas[chosen], fields["result"] == "true"))
    return cases
