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

#defined term/1. #defined hierarchy/0. #defined at_least_one/3.

% ql.lp reads these too, but they imply nothing about a made-up individual, and some are as many as the data.
% So triples with such a property or class are not given.
ql_ignored("owl:Class"; "owl:Thing"; "owl:NamedIndividual"; "owl:differentFrom").
ql_ignored("owl:disjointWith"; "owl:propertyDisjointWith"; "owl:complementOf").

% An individual of which nothing is known.
ql_arbitrary(anything).
triple(Individual, "rdf:type", "owl:Thing") :- ql_arbitrary(Individual).
universal(Class) :- ql_arbitrary(Individual), triple(Individual, "rdf:type", Class), term(Class).
loop(Property) :- ql_arbitrary(Individual), triple(Individual, Property, Individual), term(Property).

% ---- Generating existentials ----

promises(Restriction, Property, Filler) :- some(Restriction, Property, Filler), term(Restriction).
promises(Restriction, Property, Filler) :- at_least_one(Restriction, Property, Filler), term(Restriction).
ql_generates(Restriction, parent(Restriction), witness(Restriction)) :- promises(Restriction, _, _).
triple(Parent, Property, Witness; Witness, "rdf:type", (Filler; "owl:Thing")) :-
    promises(Restriction, Property, Filler), ql_generates(Restriction, Parent, Witness).

witness_class(Restriction, Class) :- ql_generates(Restriction, _, Witness), triple(Witness, "rdf:type", Class), term(Class).
witness_role(Restriction, Property, forward) :-
    ql_generates(Restriction, Parent, Witness), triple(Parent, Property, Witness), term(Property).
witness_role(Restriction, Property, backward) :-
    ql_generates(Restriction, Parent, Witness), triple(Witness, Property, Parent), term(Property).

ql_datatype(Class) :- triple(Class, "rdf:type", "rdfs:Datatype").
ql_datatype(Class) :- is_datatype(Class).
witness_value(Restriction) :- witness_class(Restriction, Class), ql_datatype(Class).
witness_value(Restriction) :-
    witness_role(Restriction, Property, forward), triple(Property, "rdf:type", "owl:DatatypeProperty").
witness_value(Restriction) :- triple(Restriction, "owl:hasValue", Value), literal(Value).
#defined is_datatype/1. #defined literal/1.

% ---- Inclusions ----

ql_class(Class) :- triple(Class, "rdfs:subClassOf", _), term(Class), hierarchy.
ql_property(Property) :- triple(Property, ("rdfs:subPropertyOf"; "rdfs:domain"; "rdfs:range"), _), term(Property), hierarchy.
ql_property(Property) :- inverse(Property, _), term(Property), hierarchy.

ql_member(class(Class), Class) :- ql_class(Class).
ql_pair(Property, subjects(Property), objects(Property)) :- ql_property(Property).
triple(Member, "rdf:type", Class) :- ql_member(Member, Class).
triple(Subject, Property, Object) :- ql_pair(Property, Subject, Object).

% A made-up individual also names the concept whose members it stands for.
ql_concept(Member) :- ql_member(Member, _).
ql_concept(Subject; Object) :- ql_pair(_, Subject, Object).
includes(Class, Concept) :- ql_concept(Concept), triple(Concept, "rdf:type", Class), term(Class).
covers(Property, Other, forward) :- ql_pair(Other, Subject, Object), triple(Subject, Property, Object), term(Property).
covers(Property, Other, backward) :- ql_pair(Other, Subject, Object), triple(Object, Property, Subject), term(Property).

#show includes/2. #show covers/3. #show universal/1. #show loop/1. #show promises/3.
#show witness_class/2. #show witness_role/3. #show witness_value/1.
