"""Well-known namespaces."""

import re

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


_STANDARD_NAMES = {
    RDF: """type Property Statement subject predicate object Bag Seq Alt value List nil first rest langString
        dirLangString PlainLiteral XMLLiteral HTML JSON langRange CompoundLiteral language direction reifies""",
    RDFS: """Resource Class subClassOf subPropertyOf comment label domain range seeAlso isDefinedBy Literal Container
        ContainerMembershipProperty member Datatype Proposition""",
    OWL: """AllDifferent AllDisjointClasses AllDisjointProperties Annotation AnnotationProperty AsymmetricProperty Axiom
        Class DataRange DatatypeProperty DeprecatedClass DeprecatedProperty FunctionalProperty InverseFunctionalProperty
        IrreflexiveProperty NamedIndividual NegativePropertyAssertion Nothing ObjectProperty Ontology OntologyProperty
        ReflexiveProperty Restriction SymmetricProperty Thing TransitiveProperty allValuesFrom annotatedProperty
        annotatedSource annotatedTarget assertionProperty backwardCompatibleWith bottomDataProperty bottomObjectProperty
        cardinality complementOf datatypeComplementOf deprecated differentFrom disjointUnionOf disjointWith
        distinctMembers equivalentClass equivalentProperty hasKey hasSelf hasValue imports incompatibleWith
        intersectionOf inverseOf maxCardinality maxQualifiedCardinality members minCardinality minQualifiedCardinality
        onClass onDataRange onDatatype oneOf onProperties onProperty priorVersion propertyChainAxiom
        propertyDisjointWith qualifiedCardinality rational real sameAs someValuesFrom sourceIndividual targetIndividual
        targetValue topDataProperty topObjectProperty unionOf versionInfo versionIRI withRestrictions""",
    XSD: """string boolean decimal integer double float date time dateTime dateTimeStamp gYear gMonth gDay gYearMonth
        gMonthDay duration yearMonthDuration dayTimeDuration byte short int long unsignedByte unsignedShort unsignedInt
        unsignedLong positiveInteger nonNegativeInteger negativeInteger nonPositiveInteger hexBinary base64Binary anyURI
        language normalizedString token NMTOKEN NMTOKENS Name NCName QName NOTATION ID IDREF IDREFS ENTITY ENTITIES
        anyType anySimpleType anyAtomicType minInclusive maxInclusive minExclusive maxExclusive length minLength
        maxLength pattern totalDigits fractionDigits""",
}
STANDARD_IRIS = tuple(iri(space.base + name) for space, names in _STANDARD_NAMES.items() for name in names.split())


def is_standard(term: Term) -> bool:
    """Whether RDF, RDFS, OWL or XSD defines the term. One that only has their namespace is misspelt."""
    return is_reserved(term) and (term in STANDARD_IRIS or bool(re.match(CONTAINER_PROPERTY_PATTERN, term)))


def is_reserved(term: Term) -> bool:
    return term[0] == "<" and term.startswith(RESERVED_NAMESPACES, 1)
