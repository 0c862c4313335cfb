% The OWL 2 RL/RDF rules that conclude `false`. They run on the `rl` saturation, with the helper predicates of rl.lp.
%
% Input:  triple/3, saturated. rl_at_most/3, rl_at_most/4 and rl_datatype/1, from rl.lp.
% Output: clash(Kind, Subject, Object, One, Other), as in ql-check.lp: the pair breaks an axiom of that kind about One
%         and Other. A term that stands alone is given twice.

#defined triple/3. #defined rl_at_most/3. #defined rl_at_most/4. #defined rl_datatype/1.

% ---- Axioms about all the items of a list. Two items count as two if they stand in different cells ----

rl_all_of(Kind, List) :-
    triple(Axiom, "rdf:type", Kind), triple(Axiom, "owl:members", List),
    Kind = ("owl:AllDifferent"; "owl:AllDisjointClasses"; "owl:AllDisjointProperties").
rl_all_of("owl:AllDifferent", List) :-
    triple(Axiom, "rdf:type", "owl:AllDifferent"), triple(Axiom, "owl:distinctMembers", List).
rl_place(List, List) :- rl_all_of(_, List).
rl_place(List, Rest) :- rl_place(List, Cell), triple(Cell, "rdf:rest", Rest).
rl_apart(Kind, One, Other) :-
    rl_all_of(Kind, List), rl_place(List, Here), rl_place(List, There), Here != There,
    triple(Here, "rdf:first", One), triple(There, "rdf:first", Other),
    Kind = ("owl:AllDisjointClasses"; "owl:AllDisjointProperties").

% ---- Equality. Equal names have replaced each other by now ----

%@rule eq-diff1
clash("owl:differentFrom", One, One, "owl:differentFrom", "owl:differentFrom") :- triple(One, "owl:differentFrom", One).

rl_different(List, One, Place) :-
    rl_all_of("owl:AllDifferent", List), rl_place(List, Place), triple(Place, "rdf:first", One).
%@rule eq-diff2, eq-diff3
clash("owl:AllDifferent", One, One, "owl:AllDifferent", "owl:AllDifferent") :-
    rl_different(List, One, Here), rl_different(List, One, There), Here != There.

% ---- Properties ----

%@rule prp-irp
clash("owl:IrreflexiveProperty", Subject, Subject, Property, Property) :-
    triple(Property, "rdf:type", "owl:IrreflexiveProperty"), triple(Subject, Property, Subject).

%@rule prp-asyp
clash("owl:AsymmetricProperty", Subject, Object, Property, Property) :-
    triple(Property, "rdf:type", "owl:AsymmetricProperty"),
    triple(Subject, Property, Object), triple(Object, Property, Subject).

rl_disjoint_properties(One, Other) :- triple(One, "owl:propertyDisjointWith", Other).
%@rule prp-adp
rl_disjoint_properties(One, Other) :- rl_apart("owl:AllDisjointProperties", One, Other).
%@rule prp-pdw
clash("owl:propertyDisjointWith", Subject, Object, One, Other) :-
    rl_disjoint_properties(One, Other), triple(Subject, One, Object), triple(Subject, Other, Object).

% Each spelling of a value counts.
%@rule dt-eq
clash("owl:propertyDisjointWith", Subject, @value(Object), One, Other) :-
    rl_disjoint_properties(One, Other), triple(Subject, One, Object), triple(Subject, Other, Alike), literal(Object),
    literal(Alike), @sameTerm(Object, Alike) = false, @sameTerm(@value(Object), @value(Alike)) = true.

rl_denied(Axiom, Subject, Property) :-
    triple(Axiom, "owl:sourceIndividual", Subject), triple(Axiom, "owl:assertionProperty", Property).
%@rule prp-npa1
clash("owl:NegativePropertyAssertion", Subject, Object, Property, Property) :-
    rl_denied(Axiom, Subject, Property), triple(Axiom, "owl:targetIndividual", Object), triple(Subject, Property, Object).
%@rule prp-npa2
clash("owl:NegativePropertyAssertion", Subject, Object, Property, Property) :-
    rl_denied(Axiom, Subject, Property), triple(Axiom, "owl:targetValue", Denied), triple(Subject, Property, Object),
    @sameTerm(@value(Object), @value(Denied)) = true.

% ---- Classes ----

%@rule cls-nothing2
clash("owl:Nothing", Member, Member, "owl:Nothing", "owl:Nothing") :- triple(Member, "rdf:type", "owl:Nothing").

%@rule cls-com
rl_disjoint_classes(One, Other) :- triple(One, "owl:complementOf", Other).
%@rule cax-adc
rl_disjoint_classes(One, Other) :- rl_apart("owl:AllDisjointClasses", One, Other).
rl_disjoint_classes(One, Other) :- triple(One, "owl:disjointWith", Other).
%@rule cax-dw
clash("owl:disjointWith", Member, Member, One, Other) :-
    rl_disjoint_classes(One, Other), triple(Member, "rdf:type", One), triple(Member, "rdf:type", Other).

%@rule cls-maxc1
clash("owl:maxCardinality", Member, Value, Property, Restriction) :-
    rl_at_most(Restriction, 0, Property), triple(Member, "rdf:type", Restriction), triple(Member, Property, Value).

%@rule cls-maxqc1
clash("owl:maxCardinality", Member, Value, Property, Restriction) :-
    rl_at_most(Restriction, 0, Property, Class), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, Value), triple(Value, "rdf:type", Class).

%@rule cls-maxqc2
clash("owl:maxCardinality", Member, Value, Property, Restriction) :-
    rl_at_most(Restriction, 0, Property, "owl:Thing"), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, Value).

% ---- Values. Nothing is known about a literal of another datatype ----

%@rule dt-not-type
clash("rdfs:Datatype", Literal, Literal, Datatype, Datatype) :-
    rl_datatype(Datatype), triple(Literal, "rdf:type", Datatype), literal(Literal), @inDatatype(Literal, Datatype) = false,
    datatype(Literal, Own), rl_datatype(Own).

% Two literals that would have to be one value, as prp-fp, cls-maxc2, cls-maxqc3, cls-maxqc4 and eq-trans have it.
rl_rivals(Subject, Property, One, Other) :-
    triple(Property, "rdf:type", "owl:FunctionalProperty"),
    triple(Subject, Property, One), triple(Subject, Property, Other), literal(One), @sameTerm(One, Other) = false.
rl_rivals(Member, Property, One, Other) :-
    rl_at_most(Restriction, 1, Property), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, One), triple(Member, Property, Other), literal(One), @sameTerm(One, Other) = false.
rl_rivals(Member, Property, One, Other) :-
    rl_at_most(Restriction, 1, Property, Class), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, One), triple(One, "rdf:type", Class),
    triple(Member, Property, Other), triple(Other, "rdf:type", Class), literal(One), @sameTerm(One, Other) = false.
rl_rivals(Member, Property, One, Other) :-
    rl_at_most(Restriction, 1, Property, "owl:Thing"), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, One), triple(Member, Property, Other), literal(One), @sameTerm(One, Other) = false.
rl_rivals(Name, "owl:sameAs", One, Other) :-
    triple(Name, "owl:sameAs", One), triple(Name, "owl:sameAs", Other), not literal(Name), literal(One), literal(Other),
    @sameTerm(One, Other) = false.

rl_known(Literal) :- rl_rivals(_, _, Literal, _), datatype(Literal, Own), @inDatatype(Literal, Own) = true, rl_datatype(Own).
%@rule dt-diff
clash("owl:sameAs", Subject, Property, One, Other) :-
    rl_rivals(Subject, Property, One, Other), rl_known(One), rl_known(Other),
    @sameTerm(@value(One), @value(Other)) = false.
