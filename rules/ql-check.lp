% The negative axioms of OWL 2 QL, and what breaks them. The first two parts are Datalog, and run in the store on the
% `ql` saturation. The last runs in memory, with those and ql-closure.lp, over its made-up members and witnesses.
%
% Input:  triple/3, saturated. In the store also doomed/1, as that last part found it.
% Output: clash(Kind, Subject, Object, One, Other): the pair breaks an axiom of that kind about One and Other. An
%         individual, class or property that stands alone is given twice.
%         dooms(Member, Restriction): it has no clash of its own, but must have a successor that cannot exist.
%         In memory: doomed(Restriction), and clashing_witness(Restriction) if the clash is at its own witness.
%         impossible(Individual): a made-up individual that cannot exist.

#defined triple/3. #defined term/1. #defined hierarchy/0. #defined ql_class/1. #defined ql_property/1.

% ---- Disjointness, in all its spellings ----

check_cell(classes, List) :- triple(Axiom, "owl:members", List), triple(Axiom, "rdf:type", "owl:AllDisjointClasses").
check_cell(classes, List) :- triple(_, "owl:disjointUnionOf", List).
check_cell(properties, List) :-
    triple(Axiom, "owl:members", List), triple(Axiom, "rdf:type", "owl:AllDisjointProperties").
check_cell(Sort, Rest) :- check_cell(Sort, List), triple(List, "rdf:rest", Rest).

check_before(Sort, Item, Rest) :- check_cell(Sort, List), triple(List, "rdf:first", Item), triple(List, "rdf:rest", Rest).
check_before(Sort, Item, Rest) :- check_before(Sort, Item, List), triple(List, "rdf:rest", Rest).

disjoint_classes(One, Other) :- triple(One, ("owl:disjointWith"; "owl:complementOf"), Other).
disjoint_classes(One, Other) :- check_before(classes, One, List), triple(List, "rdf:first", Other).

disjoint_properties(One, Other) :- triple(One, "owl:propertyDisjointWith", Other).
disjoint_properties(One, Other) :- check_before(properties, One, List), triple(List, "rdf:first", Other).

% ---- Clashes ----

clash("owl:disjointWith", Member, Member, One, Other) :-
    disjoint_classes(One, Other), triple(Member, "rdf:type", One), triple(Member, "rdf:type", Other).

% The saturation need not list the members of a class that holds everything.
check_everything("owl:Thing").
check_everything(Class) :- triple("owl:Thing", "rdfs:subClassOf", Class).
clash("owl:disjointWith", Member, Member, One, Other) :-
    disjoint_classes(One, Other), check_everything(One), triple(Member, "rdf:type", Other).
clash("owl:disjointWith", Member, Member, One, Other) :-
    disjoint_classes(One, Other), check_everything(Other), triple(Member, "rdf:type", One).

clash("owl:Nothing", Member, Member, Class, Class) :- triple(Member, "rdf:type", Class), Class = "owl:Nothing".

clash("owl:propertyDisjointWith", Subject, Object, One, Other) :-
    disjoint_properties(One, Other), triple(Subject, One, Object), triple(Subject, Other, Object).

clash("owl:bottomObjectProperty", Subject, Object, Property, Property) :-
    triple(Subject, Property, Object), Property = ("owl:bottomObjectProperty"; "owl:bottomDataProperty").

clash("owl:AsymmetricProperty", Subject, Object, Property, Property) :-
    triple(Property, "rdf:type", "owl:AsymmetricProperty"),
    triple(Subject, Property, Object), triple(Object, Property, Subject).

clash("owl:IrreflexiveProperty", Subject, Subject, Property, Property) :-
    triple(Property, "rdf:type", "owl:IrreflexiveProperty"), triple(Subject, Property, Subject).

% QL never concludes that two names are one individual, so no other difference can fail.
clash("owl:differentFrom", Subject, Subject, Property, Property) :-
    triple(Subject, Property, Subject), Property = "owl:differentFrom".

% Clashes are looked for only if some triple has a term that the rules above read. These terms do not count: they are
% common, and each rule needs another one as well. Take a term off the list if a rule of yours needs no other.
check_neutral("rdf:type"; "rdf:first"; "rdf:rest"; "rdfs:subClassOf"; "owl:Thing"; "owl:members").

check_clashing(Subject; Object) :- clash(_, Subject, Object, _, _).
dooms(Member, Restriction) :- doomed(Restriction), triple(Member, "rdf:type", Restriction), not check_clashing(Member).

% ---- Unnamed individuals ----

% A restriction has no members if its witness clashes, or belongs to such a restriction in turn.
clashing_witness(Restriction) :- check_clashing(witness(Restriction)).
doomed(Restriction) :- clashing_witness(Restriction).
doomed(Restriction) :- triple(witness(Restriction), "rdf:type", Other), doomed(Other).

impossible(Individual) :- check_clashing(Individual).
impossible(Individual) :- dooms(Individual, _).

% These need a made-up member too, though they may stand in no hierarchy.
ql_class(One; Other) :- disjoint_classes(One, Other), hierarchy.
ql_property(One; Other) :- disjoint_properties(One, Other), hierarchy.
ql_property(Property) :- triple(Property, "rdf:type", ("owl:AsymmetricProperty"; "owl:IrreflexiveProperty")), hierarchy.

#show doomed/1. #show clashing_witness/1. #show impossible/1.
