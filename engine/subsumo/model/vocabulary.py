"""Well-known namespaces."""

from subsumo.model.terms import Term, iri


class Namespace:
    """`RDF.type` is the term rdf:type."""

    def __init__(self, base: str) -> None:
        self.base = base

    def __getattr__(self, name: str) -> Term:
        if name.startswith("__"):
            raise AttributeError(name)
        term = self.__dict__[name] = iri(self.base + name)
        return term

    def __contains__(self, term: Term) -> bool:
        return term.startswith(self.base, 1) and term[0] == "<"


RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")

RESERVED_NAMESPACES = (RDF.base, RDFS.base, OWL.base, XSD.base)
RESERVED_PATTERN = f"^<({'|'.join(RESERVED_NAMESPACES)})".replace(".", r"\.")
CONTAINER_PROPERTY_PATTERN = "^<" + RDF.base.replace(".", r"\.") + "_[1-9][0-9]*>$"

USUAL_PREFIXES = {
    "rdf": RDF.base,
    "rdfs": RDFS.base,
    "owl": OWL.base,
    "xsd": XSD.base,
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "prov": "http://www.w3.org/ns/prov#",
    "schema": "https://schema.org/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "dbo": "http://dbpedia.org/ontology/",
    "dbr": "http://dbpedia.org/resource/",
    "wd": "http://www.wikidata.org/entity/",
    "wdt": "http://www.wikidata.org/prop/direct/",
}


_DATATYPES = (
    RDFS.Literal,
    RDF.langString,
    RDF.PlainLiteral,
    RDF.XMLLiteral,
    RDF.HTML,
    RDF.JSON,
    OWL.real,
    OWL.rational,
)


def is_datatype(term: Term) -> bool:
    """Whether the term is a built-in datatype."""
    return term in XSD or term in _DATATYPES
