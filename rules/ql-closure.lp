% The closure of an OWL 2 QL ontology, and its generating existentials. It runs with rdfs.lp and ql.lp: what those
% derive about one made-up member of a class holds of every member, and likewise for a pair in a property.
%
% Input:  triple/3, the ontology: the triples whose property, or class, a rule of the three files reads.
%         The facts that users' rules add to some/3 and to the other helper predicates of ql.lp.
%         term(Term): the terms of all these. hierarchy: also derive the inclusions.
%         ql_property(Property): derive them for this property too, though no axiom mentions it.
% Output: includes(Class, Concept), where Concept is class(C), subjects(P) or objects(P).
%         covers(Property, Other, Direction): each pair of Other, forward or backward, is a pair of Property.
%         universal(Class), loop(Property): they hold of every individual.
%         witness_class(Restriction, Class), witness_role(Restriction, Property, Direction), witness_value(Restriction):
%         the successor that a restriction requires, how its parent reaches it, and whether it is a literal.

#defined term/1. #defined hierarchy/0.

% ql.lp reads these too, but they imply nothing about a made-up individual, and some are as many as the data.
% So triples with such a property or class are not given.
ql_ignored("owl:Class"; "owl:Thing"; "owl:NamedIndividual"; "owl:differentFrom").
ql_ignored("owl:disjointWith"; "owl:propertyDisjointWith"; "owl:complementOf").

triple(anything, "rdf:type", "owl:Thing").
universal(Class) :- triple(anything, "rdf:type", Class), term(Class).
loop(Property) :- triple(anything, Property, anything), term(Property).

% ---- Generating existentials ----

promises(Restriction, Property, Filler) :- some(Restriction, Property, Filler), term(Restriction).
triple(parent(Restriction), Property, witness(Restriction)) :- promises(Restriction, Property, _).
triple(witness(Restriction), "rdf:type", (Filler; "owl:Thing")) :- promises(Restriction, _, Filler).

witness_class(Restriction, Class) :- triple(witness(Restriction), "rdf:type", Class), term(Class).
witness_role(Restriction, Property, forward) :- triple(parent(Restriction), Property, witness(Restriction)), term(Property).
witness_role(Restriction, Property, backward) :- triple(witness(Restriction), Property, parent(Restriction)), term(Property).

ql_datatype(Class) :- triple(Class, "rdf:type", "rdfs:Datatype").
ql_datatype(Class) :- is_datatype(Class).
witness_value(Restriction) :- witness_class(Restriction, Class), ql_datatype(Class).
witness_value(Restriction) :-
    witness_role(Restriction, Property, forward), triple(Property, "rdf:type", "owl:DatatypeProperty").
#defined is_datatype/1.

% ---- Inclusions ----

ql_class(Class) :- triple(Class, "rdfs:subClassOf", _), term(Class), hierarchy.
ql_property(Property) :- triple(Property, ("rdfs:subPropertyOf"; "rdfs:domain"; "rdfs:range"), _), term(Property), hierarchy.
ql_property(Property) :- inverse(Property, _), term(Property), hierarchy.

triple(class(Class), "rdf:type", Class) :- ql_class(Class).
triple(subjects(Property), Property, objects(Property)) :- ql_property(Property).

includes(Class, class(Lower)) :- triple(class(Lower), "rdf:type", Class), term(Class).
includes(Class, subjects(Property)) :- triple(subjects(Property), "rdf:type", Class), term(Class).
includes(Class, objects(Property)) :- triple(objects(Property), "rdf:type", Class), term(Class).
covers(Property, Other, forward) :- triple(subjects(Other), Property, objects(Other)), term(Property).
covers(Property, Other, backward) :- triple(objects(Other), Property, subjects(Other)), term(Property).

#show includes/2. #show covers/3. #show universal/1. #show loop/1. #show promises/3.
#show witness_class/2. #show witness_role/3. #show witness_value/1.
