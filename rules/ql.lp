% The `ql` reasoning, with rdfs.lp: what OWL 2 QL implies about named individuals. A class expression counts as a class
% of its own, so that the RDFS rules carry membership through it. The individuals that existentials require are not made
% here; ql-closure.lp describes them, and tree-witness.lp matches queries against that description.
%
% Input:  triple(Subject, Property, Object). iri/1. literal/1.
%         reserved(Term): an IRI of the RDF, RDFS, OWL or XSD vocabulary.
% Output: triple(Subject, Property, Object). inverse(Property, Property).
%         some(Restriction, Property, Filler): its members are those that have a value of the property in the filler.
%         at_least_one(Restriction, Property, Filler): its members have such a value, but it takes more to be one.

#defined triple/3. #defined reserved/1. #defined iri/1. #defined literal/1.

% ---- Equivalence is inclusion both ways ----

%@rule equivalent_class
triple(One, "rdfs:subClassOf", Other; Other, "rdfs:subClassOf", One) :- triple(One, "owl:equivalentClass", Other).

%@rule equivalent_property
triple(One, "rdfs:subPropertyOf", Other; Other, "rdfs:subPropertyOf", One) :-
    triple(One, "owl:equivalentProperty", Other).

% Conversely, and so along chains of equivalences. That each term is equivalent to itself goes without saying.
%@rule mutual_subclass
triple(One, "owl:equivalentClass", Other) :-
    triple(One, "rdfs:subClassOf", Other), triple(Other, "rdfs:subClassOf", One), One != Other.

%@rule mutual_subproperty
triple(One, "owl:equivalentProperty", Other) :-
    triple(One, "rdfs:subPropertyOf", Other), triple(Other, "rdfs:subPropertyOf", One), One != Other.

% These axioms say the same whichever way round they are written.
ql_symmetric("owl:inverseOf"; "owl:disjointWith"; "owl:propertyDisjointWith"; "owl:complementOf"; "owl:differentFrom").

%@rule symmetric_axiom
triple(Other, Property, One) :- ql_symmetric(Property), triple(One, Property, Other).

% A declared class includes itself, and the empty class.
%@rule class_inclusion
triple((Class; "owl:Nothing"), "rdfs:subClassOf", Class) :- triple(Class, "rdf:type", "owl:Class"), iri(Class).

% ---- Inverses. A symmetric property is its own ----

inverse(One, Other; Other, One) :- triple(One, "owl:inverseOf", Other).
inverse(Property, Property) :- triple(Property, "rdf:type", "owl:SymmetricProperty").

%@rule inverse
triple(Object, Other, Subject) :- inverse(One, Other), triple(Subject, One, Object).

% Inverting both sides keeps an inclusion, and two inverses of one property are equivalent.
%@rule inverse_subproperty
triple(Lower, "rdfs:subPropertyOf", Upper) :-
    inverse(Lower, One), triple(One, "rdfs:subPropertyOf", Other), inverse(Other, Upper), Lower != Upper.
%@rule double_inverse
triple(One, "rdfs:subPropertyOf", Other) :- inverse(One, Middle), inverse(Middle, Other), One != Other.

%@rule symmetric_property
triple(Property, "owl:inverseOf", Property; Property, "rdf:type", "owl:SymmetricProperty") :- inverse(Property, Property).

%@rule equivalent_inverse
triple(Equal, "owl:inverseOf", Other) :- triple(One, "owl:equivalentProperty", Equal), inverse(One, Other).

%@rule inverse_domain
triple(Other, "rdfs:range", Class) :- inverse(One, Other), triple(One, "rdfs:domain", Class).

%@rule inverse_range
triple(Other, "rdfs:domain", Class) :- inverse(One, Other), triple(One, "rdfs:range", Class).

% ---- The halves of intersections and unions that QL can use ----

ql_cell(Class, Kind, List) :- triple(Class, Kind, List), Kind = ("owl:intersectionOf"; "owl:unionOf").
ql_cell(Class, Kind, Rest) :- ql_cell(Class, Kind, List), triple(List, "rdf:rest", Rest).

%@rule intersection
triple(Class, "rdfs:subClassOf", Part) :- ql_cell(Class, "owl:intersectionOf", List), triple(List, "rdf:first", Part).

%@rule union
triple(Part, "rdfs:subClassOf", Class) :- ql_cell(Class, "owl:unionOf", List), triple(List, "rdf:first", Part).

% ---- Existential restrictions ----

some(Restriction, Property, Filler) :-
    triple(Restriction, "owl:someValuesFrom", Filler), triple(Restriction, "owl:onProperty", Property).

ql_qualifier(Restriction, Filler) :- triple(Restriction, ("owl:onClass"; "owl:onDataRange"), Filler).
ql_minimum(Restriction, Number, "owl:Thing") :- triple(Restriction, "owl:minCardinality", Number).
ql_minimum(Restriction, Number, Filler) :-
    triple(Restriction, "owl:minQualifiedCardinality", Number), ql_qualifier(Restriction, Filler).
ql_exactly(Restriction, Number, "owl:Thing") :- triple(Restriction, "owl:cardinality", Number).
ql_exactly(Restriction, Number, Filler) :-
    triple(Restriction, "owl:qualifiedCardinality", Number), ql_qualifier(Restriction, Filler).

% A minimum of one is another spelling of owl:someValuesFrom. Other cardinalities only imply that, and one of 0 does not.
% The number goes by value, so 1 and "01"^^xsd:int are the same.
some(Restriction, Property, Filler) :-
    ql_minimum(Restriction, Number, Filler), triple(Restriction, "owl:onProperty", Property),
    literal(Number), @isNumeric(Number) != false, Number = 1.
at_least_one(Restriction, Property, Filler) :-
    ql_minimum(Restriction, Number, Filler), triple(Restriction, "owl:onProperty", Property),
    literal(Number), @isNumeric(Number) != false, Number > 1.
at_least_one(Restriction, Property, Filler) :-
    ql_exactly(Restriction, Number, Filler), triple(Restriction, "owl:onProperty", Property),
    literal(Number), @isNumeric(Number) != false, Number >= 1.

% QL uses only that there is a value. A rewriting could not answer with the value itself, which the data need not hold.
at_least_one(Restriction, Property, "owl:Thing") :-
    triple(Restriction, "owl:hasValue", _), triple(Restriction, "owl:onProperty", Property).

% Whatever has the property belongs to a restriction that asks nothing of the value.
%@rule unqualified_restriction
triple(Property, "rdfs:domain", Restriction) :- some(Restriction, Property, ("owl:Thing"; "rdfs:Literal")).

% A member of a restriction has the property, and so belongs to its domain.
%@rule restriction_domain
triple(Restriction, "rdfs:subClassOf", Class) :- some(Restriction, Property, _), triple(Property, "rdfs:domain", Class).
%@rule restriction_domain
triple(Restriction, "rdfs:subClassOf", Class) :-
    at_least_one(Restriction, Property, _), triple(Property, "rdfs:domain", Class).

% ---- Axioms about every individual. Individuals are listed only if there is such an axiom ----

ql_universal :- triple(_, "rdf:type", "owl:ReflexiveProperty").
ql_universal :- triple("owl:Thing", "rdfs:subClassOf", Class), not reserved(Class), iri(Class).
ql_universal :- triple("owl:Thing", "rdfs:subClassOf", Restriction), some(Restriction, _, _).
ql_universal :- triple("owl:Thing", "rdfs:subClassOf", Restriction), at_least_one(Restriction, _, _).

%@rule individual
triple((Subject; Object), "rdf:type", "owl:Thing") :-
    ql_universal, triple(Subject, Property, Object), not reserved(Property).
%@rule individual
triple(Member, "rdf:type", "owl:Thing") :- ql_universal, triple(Member, "rdf:type", Class), not reserved(Class).
%@rule individual
triple(Member, "rdf:type", "owl:Thing") :- ql_universal, triple(Member, "rdf:type", "owl:NamedIndividual").

%@rule reflexive
triple(Individual, Property, Individual) :-
    triple(Property, "rdf:type", "owl:ReflexiveProperty"), triple(Individual, "rdf:type", "owl:Thing").
