% The `rl` reasoning: the OWL 2 RL/RDF rules, under their names in section 4.3 of the W3C's "OWL 2 Profiles".
% Those that conclude `false` are in rl-check.lp, and those that only state the obvious are in rl-trivia.lp.
%
% Input:  triple(Subject, Property, Object), the asserted triples.
% Output: triple(Subject, Property, Object), with all that follows.

#defined triple/3.

% ---- Lists and restrictions, as the rules below read them ----

rl_cell(List, List) :- triple(_, ("owl:intersectionOf"; "owl:unionOf"; "owl:oneOf"; "owl:hasKey"), List).
rl_cell(List, Rest) :- rl_cell(List, Cell), triple(Cell, "rdf:rest", Rest).
rl_item(List, Item) :- rl_cell(List, Cell), triple(Cell, "rdf:first", Item).

rl_some(Restriction, Property, Filler) :-
    triple(Restriction, "owl:someValuesFrom", Filler), triple(Restriction, "owl:onProperty", Property).
rl_all(Restriction, Property, Filler) :-
    triple(Restriction, "owl:allValuesFrom", Filler), triple(Restriction, "owl:onProperty", Property).
rl_has(Restriction, Property, Value) :-
    triple(Restriction, "owl:hasValue", Value), triple(Restriction, "owl:onProperty", Property).

% The bound goes by value, since files write it as 1 as often as with xsd:nonNegativeInteger.
rl_at_most(Restriction, @value(Bound), Property) :-
    triple(Restriction, "owl:maxCardinality", Bound), triple(Restriction, "owl:onProperty", Property).
rl_at_most(Restriction, @value(Bound), Property, Class) :-
    triple(Restriction, "owl:maxQualifiedCardinality", Bound), triple(Restriction, "owl:onProperty", Property),
    triple(Restriction, "owl:onClass", Class).

% ---- Equality. A store applies these five to a large group of equal names by keeping only one of them ----

%@rule eq-sym
triple(Other, "owl:sameAs", One) :- triple(One, "owl:sameAs", Other).

%@rule eq-trans
triple(One, "owl:sameAs", Other) :- triple(One, "owl:sameAs", Middle), triple(Middle, "owl:sameAs", Other).

%@rule eq-rep-s
triple(Other, Property, Object) :- triple(One, "owl:sameAs", Other), triple(One, Property, Object).

%@rule eq-rep-p
triple(Subject, Other, Object) :- triple(One, "owl:sameAs", Other), triple(Subject, One, Object).

%@rule eq-rep-o
triple(Subject, Property, Other) :- triple(One, "owl:sameAs", Other), triple(Subject, Property, One).

% ---- Properties ----

%@rule prp-dom
triple(Subject, "rdf:type", Class) :- triple(Property, "rdfs:domain", Class), triple(Subject, Property, _).

%@rule prp-rng
triple(Object, "rdf:type", Class) :- triple(Property, "rdfs:range", Class), triple(_, Property, Object).

% Two literals are not made equal, or each would replace the other in all the data. rl-check.lp compares their values.
%@rule prp-fp
triple(One, "owl:sameAs", Other) :-
    triple(Property, "rdf:type", "owl:FunctionalProperty"),
    triple(Subject, Property, One), triple(Subject, Property, Other), One != Other, not literal(One).

%@rule prp-ifp
triple(One, "owl:sameAs", Other) :-
    triple(Property, "rdf:type", "owl:InverseFunctionalProperty"),
    rl_value(One, Property, Value), rl_value(Other, Property, Value), One != Other, not literal(One).

%@rule prp-symp
triple(Object, Property, Subject) :-
    triple(Property, "rdf:type", "owl:SymmetricProperty"), triple(Subject, Property, Object).

%@rule prp-trp
triple(Start, Property, End) :-
    triple(Property, "rdf:type", "owl:TransitiveProperty"), triple(Start, Property, Middle), triple(Middle, Property, End).

%@rule prp-spo1
triple(Subject, Upper, Object) :- triple(Lower, "rdfs:subPropertyOf", Upper), triple(Subject, Lower, Object).

% The links of a chain before the cell Rest lead from Start to End.
rl_path(Property, Rest, Start, End) :-
    triple(Property, "owl:propertyChainAxiom", List), triple(List, "rdf:first", Link), triple(List, "rdf:rest", Rest),
    triple(Start, Link, End).
rl_path(Property, Rest, Start, End) :-
    rl_path(Property, Cell, Start, Middle), triple(Cell, "rdf:first", Link), triple(Cell, "rdf:rest", Rest),
    triple(Middle, Link, End).
%@rule prp-spo2
triple(Start, Property, End) :- rl_path(Property, "rdf:nil", Start, End).

%@rule prp-eqp1
triple(Subject, Other, Object) :- triple(One, "owl:equivalentProperty", Other), triple(Subject, One, Object).

%@rule prp-eqp2
triple(Subject, One, Object) :- triple(One, "owl:equivalentProperty", Other), triple(Subject, Other, Object).

%@rule prp-inv1
triple(Object, Other, Subject) :- triple(One, "owl:inverseOf", Other), triple(Subject, One, Object).

%@rule prp-inv2
triple(Object, One, Subject) :- triple(One, "owl:inverseOf", Other), triple(Subject, Other, Object).

% Two members agree on the properties of a key before the cell Rest. Far too many may agree on the first alone, such as
% a country, so the first two are compared at once.
rl_key(Class, First, Rest) :-
    triple(Class, "owl:hasKey", List), triple(List, "rdf:first", First), triple(List, "rdf:rest", Rest).
rl_keyed(Class, Member, Property, Value) :-
    triple(Class, "owl:hasKey", List), rl_item(List, Property),
    rl_value(Member, Property, Value), triple(Member, "rdf:type", Class).
rl_agree(Class, Rest, One, Other) :-
    rl_key(Class, First, Cell), triple(Cell, "rdf:first", Second), triple(Cell, "rdf:rest", Rest),
    rl_keyed(Class, One, First, Value), rl_keyed(Class, One, Second, Next),
    rl_keyed(Class, Other, First, Value), rl_keyed(Class, Other, Second, Next), One != Other, not literal(One).
rl_agree(Class, Rest, One, Other) :-
    rl_agree(Class, Cell, One, Other), triple(Cell, "rdf:first", Property), triple(Cell, "rdf:rest", Rest),
    rl_keyed(Class, One, Property, Value), rl_keyed(Class, Other, Property, Value).
%@rule prp-key
triple(One, "owl:sameAs", Other) :- rl_agree(_, "rdf:nil", One, Other).
%@rule prp-key
triple(One, "owl:sameAs", Other) :-
    rl_key(Class, Property, "rdf:nil"), rl_keyed(Class, One, Property, Value), rl_keyed(Class, Other, Property, Value),
    One != Other, not literal(One).

% ---- Classes ----

% The member belongs to the parts of an intersection before the cell Rest. The first alone is often a huge class.
rl_within(Class, "rdf:nil", Member) :-
    triple(Class, "owl:intersectionOf", List), triple(List, "rdf:first", Part), triple(List, "rdf:rest", "rdf:nil"),
    triple(Member, "rdf:type", Part).
rl_within(Class, Rest, Member) :-
    triple(Class, "owl:intersectionOf", List), triple(List, "rdf:first", First), triple(List, "rdf:rest", Cell),
    triple(Cell, "rdf:first", Second), triple(Cell, "rdf:rest", Rest),
    triple(Member, "rdf:type", First), triple(Member, "rdf:type", Second).
rl_within(Class, Rest, Member) :-
    rl_within(Class, Cell, Member), triple(Cell, "rdf:first", Part), triple(Cell, "rdf:rest", Rest),
    triple(Member, "rdf:type", Part).
%@rule cls-int1
triple(Member, "rdf:type", Class) :- rl_within(Class, "rdf:nil", Member).

%@rule cls-int2
triple(Member, "rdf:type", Part) :-
    triple(Class, "owl:intersectionOf", List), rl_item(List, Part), triple(Member, "rdf:type", Class).

%@rule cls-uni
triple(Member, "rdf:type", Class) :-
    triple(Class, "owl:unionOf", List), rl_item(List, Part), triple(Member, "rdf:type", Part).

%@rule cls-svf1
triple(Member, "rdf:type", Restriction) :-
    rl_some(Restriction, Property, Filler), triple(Member, Property, Value), triple(Value, "rdf:type", Filler).

%@rule cls-svf2
triple(Member, "rdf:type", Restriction) :- rl_some(Restriction, Property, "owl:Thing"), triple(Member, Property, _).

%@rule cls-avf
triple(Value, "rdf:type", Filler) :-
    rl_all(Restriction, Property, Filler), triple(Member, "rdf:type", Restriction), triple(Member, Property, Value).

%@rule cls-hv1
triple(Member, Property, Value) :- rl_has(Restriction, Property, Value), triple(Member, "rdf:type", Restriction).

%@rule cls-hv2
triple(Member, "rdf:type", Restriction) :- rl_has(Restriction, Property, Value), triple(Member, Property, Value).
%@rule cls-hv2
triple(Member, "rdf:type", Restriction) :-
    rl_required(Restriction, Property, Value), literal(Value), rl_value(Member, Property, Value).

%@rule cls-maxc2
triple(One, "owl:sameAs", Other) :-
    rl_at_most(Restriction, 1, Property), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, One), triple(Member, Property, Other), One != Other, not literal(One).

%@rule cls-maxqc3
triple(One, "owl:sameAs", Other) :-
    rl_at_most(Restriction, 1, Property, Class), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, One), triple(One, "rdf:type", Class),
    triple(Member, Property, Other), triple(Other, "rdf:type", Class), One != Other, not literal(One).

%@rule cls-maxqc4
triple(One, "owl:sameAs", Other) :-
    rl_at_most(Restriction, 1, Property, "owl:Thing"), triple(Member, "rdf:type", Restriction),
    triple(Member, Property, One), triple(Member, Property, Other), One != Other, not literal(One).

%@rule cls-oo
triple(Member, "rdf:type", Class) :- triple(Class, "owl:oneOf", List), rl_item(List, Member).

%@rule cax-sco
triple(Member, "rdf:type", Upper) :- triple(Lower, "rdfs:subClassOf", Upper), triple(Member, "rdf:type", Lower).

%@rule cax-eqc1
triple(Member, "rdf:type", Other) :- triple(One, "owl:equivalentClass", Other), triple(Member, "rdf:type", One).

%@rule cax-eqc2
triple(Member, "rdf:type", One) :- triple(One, "owl:equivalentClass", Other), triple(Member, "rdf:type", Other).

% ---- Datatypes. The W3C's rules speak of every literal; here they apply where another rule can use the result ----

% Those of OWL 2 RL, and two that real data cannot do without. @value and @inDatatype know their values.
rl_datatype("rdfs:Literal"; "rdf:PlainLiteral"; "rdf:XMLLiteral"; "xsd:boolean"; "xsd:anyURI"; "xsd:float"; "xsd:double").
rl_datatype("xsd:decimal"; "xsd:integer"; "xsd:long"; "xsd:int"; "xsd:short"; "xsd:byte").
rl_datatype("xsd:nonNegativeInteger"; "xsd:positiveInteger"; "xsd:nonPositiveInteger"; "xsd:negativeInteger").
rl_datatype("xsd:unsignedLong"; "xsd:unsignedInt"; "xsd:unsignedShort"; "xsd:unsignedByte").
rl_datatype("xsd:string"; "xsd:normalizedString"; "xsd:token"; "xsd:language"; "xsd:Name"; "xsd:NCName"; "xsd:NMTOKEN").
rl_datatype("xsd:hexBinary"; "xsd:base64Binary"; "xsd:dateTime"; "xsd:dateTimeStamp").
rl_datatype("xsd:date"; "rdf:langString").

% Where values are compared, a literal also stands for the standard spelling of its value. That spelling joins no triple,
% or a sum would count one price twice.
rl_compared(Property) :- triple(Property, "rdf:type", "owl:InverseFunctionalProperty").
rl_compared(Property) :- triple(_, "owl:hasKey", List), rl_item(List, Property).
rl_compared(Property) :- rl_has(_, Property, Value), literal(Value).
rl_value(Subject, Property, Object) :- rl_compared(Property), triple(Subject, Property, Object).
rl_required(Restriction, Property, Value) :- rl_has(Restriction, Property, Value).
%@rule dt-eq
rl_value(Subject, Property, @value(Object)) :- rl_compared(Property), triple(Subject, Property, Object), literal(Object).
%@rule dt-eq
rl_required(Restriction, Property, @value(Value)) :- rl_has(Restriction, Property, Value), literal(Value).

% A literal may also be all that is known of an individual.
rl_named_literal(Literal) :- triple(_, "owl:sameAs", Literal), literal(Literal).
rl_named_value(Name, @value(Literal)) :- triple(Name, "owl:sameAs", Literal), literal(Literal), not literal(Name).
%@rule dt-eq
triple(One, "owl:sameAs", Other) :-
    rl_named_value(One, Value), rl_named_value(Other, Value), One != Other, not literal(One).
%@rule dt-type2
triple(Literal, "rdf:type", Datatype) :-
    rl_named_literal(Literal), rl_datatype(Datatype), @inDatatype(Literal, Datatype) = true.

% A restriction's filler may be a datatype, or be built from some.
rl_filler(Property, Filler) :- rl_some(_, Property, Filler).
rl_filler(Property, Filler) :- rl_at_most(_, _, Property, Filler).
rl_asks(Filler, Filler) :- rl_datatype(Filler).
rl_asks(Filler, Datatype) :- rl_datatype(Datatype), triple(Datatype, "rdfs:subClassOf", Filler).
rl_asks(Filler, Datatype) :- rl_datatype(Datatype), triple(Filler, "rdfs:subClassOf", Datatype).
%@rule dt-type2
triple(Literal, "rdf:type", Datatype) :-
    rl_filler(Property, Filler), rl_asks(Filler, Datatype), triple(_, Property, Literal), literal(Literal),
    @inDatatype(Literal, Datatype) = true.

% An enumeration of literals holds their other spellings too.
%@rule dt-eq
triple(Literal, "rdf:type", Class) :-
    rl_filler(Property, Class), rl_enumerates(Class, Value), rl_spelled(Property, Literal, Value).
rl_enumerates(Class, @value(Literal)) :- triple(Class, "owl:oneOf", List), rl_item(List, Literal), literal(Literal).
rl_spelled(Property, Literal, @value(Literal)) :-
    rl_filler(Property, Class), rl_enumerates(Class, _), triple(_, Property, Literal), literal(Literal).

% ---- The schema ----

%@rule scm-cls
triple(Class, "rdfs:subClassOf", (Class; "owl:Thing"); Class, "owl:equivalentClass", Class;
       "owl:Nothing", "rdfs:subClassOf", Class) :- triple(Class, "rdf:type", "owl:Class").

%@rule scm-sco
triple(Lower, "rdfs:subClassOf", Upper) :-
    triple(Lower, "rdfs:subClassOf", Middle), triple(Middle, "rdfs:subClassOf", Upper).

%@rule scm-eqc1
triple(One, "rdfs:subClassOf", Other; Other, "rdfs:subClassOf", One) :- triple(One, "owl:equivalentClass", Other).

%@rule scm-eqc2
triple(One, "owl:equivalentClass", Other) :- triple(One, "rdfs:subClassOf", Other), triple(Other, "rdfs:subClassOf", One).

%@rule scm-op
triple(Property, ("rdfs:subPropertyOf"; "owl:equivalentProperty"), Property) :-
    triple(Property, "rdf:type", "owl:ObjectProperty").

%@rule scm-dp
triple(Property, ("rdfs:subPropertyOf"; "owl:equivalentProperty"), Property) :-
    triple(Property, "rdf:type", "owl:DatatypeProperty").

%@rule scm-spo
triple(Lower, "rdfs:subPropertyOf", Upper) :-
    triple(Lower, "rdfs:subPropertyOf", Middle), triple(Middle, "rdfs:subPropertyOf", Upper).

%@rule scm-eqp1
triple(One, "rdfs:subPropertyOf", Other; Other, "rdfs:subPropertyOf", One) :-
    triple(One, "owl:equivalentProperty", Other).

%@rule scm-eqp2
triple(One, "owl:equivalentProperty", Other) :-
    triple(One, "rdfs:subPropertyOf", Other), triple(Other, "rdfs:subPropertyOf", One).

%@rule scm-dom1
triple(Property, "rdfs:domain", Upper) :- triple(Property, "rdfs:domain", Lower), triple(Lower, "rdfs:subClassOf", Upper).

%@rule scm-dom2
triple(Lower, "rdfs:domain", Class) :- triple(Upper, "rdfs:domain", Class), triple(Lower, "rdfs:subPropertyOf", Upper).

%@rule scm-rng1
triple(Property, "rdfs:range", Upper) :- triple(Property, "rdfs:range", Lower), triple(Lower, "rdfs:subClassOf", Upper).

%@rule scm-rng2
triple(Lower, "rdfs:range", Class) :- triple(Upper, "rdfs:range", Class), triple(Lower, "rdfs:subPropertyOf", Upper).

%@rule scm-hv
triple(One, "rdfs:subClassOf", Other) :-
    rl_required(One, Lower, Value), rl_required(Other, Upper, Value), triple(Lower, "rdfs:subPropertyOf", Upper).

%@rule scm-svf1
triple(One, "rdfs:subClassOf", Other) :-
    rl_some(One, Property, Lower), rl_some(Other, Property, Upper), triple(Lower, "rdfs:subClassOf", Upper).

%@rule scm-svf2
triple(One, "rdfs:subClassOf", Other) :-
    rl_some(One, Lower, Filler), rl_some(Other, Upper, Filler), triple(Lower, "rdfs:subPropertyOf", Upper).

%@rule scm-avf1
triple(One, "rdfs:subClassOf", Other) :-
    rl_all(One, Property, Lower), rl_all(Other, Property, Upper), triple(Lower, "rdfs:subClassOf", Upper).

%@rule scm-avf2
triple(Other, "rdfs:subClassOf", One) :-
    rl_all(One, Lower, Filler), rl_all(Other, Upper, Filler), triple(Lower, "rdfs:subPropertyOf", Upper).

%@rule scm-int
triple(Class, "rdfs:subClassOf", Part) :- triple(Class, "owl:intersectionOf", List), rl_item(List, Part).

%@rule scm-uni
triple(Part, "rdfs:subClassOf", Class) :- triple(Class, "owl:unionOf", List), rl_item(List, Part).
