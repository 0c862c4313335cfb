% The OWL 2 RL/RDF rules that only state the obvious, about every term or every pair of literals. No saturation lists
% their results. `entails` runs them on the `rl` saturation, for the terms that it is asked about.
%
% Input:  triple/3, saturated. rl_datatype/1, from rl.lp. asked(Term): an IRI or a literal of the conclusion.
% Output: trivial(Subject, Property, Object): a triple that holds too.

#defined triple/3. #defined asked/1. #defined rl_datatype/1.

% A blank node of the conclusion stands for a term that has one of its properties.
rl_in_question(Term) :- asked(Term).
rl_in_question(Subject; Object) :- asked("owl:sameAs"), asked(Property), triple(Subject, Property, Object).
%@rule eq-ref
trivial(Term, "owl:sameAs", Term) :- rl_in_question(Term).

%@rule prp-ap
trivial(("rdfs:label"; "rdfs:comment"; "rdfs:seeAlso"; "rdfs:isDefinedBy"; "owl:deprecated"; "owl:versionInfo";
         "owl:priorVersion"; "owl:backwardCompatibleWith"; "owl:incompatibleWith"), "rdf:type", "owl:AnnotationProperty").

%@rule cls-thing
trivial("owl:Thing", "rdf:type", "owl:Class").
%@rule cls-nothing1
trivial("owl:Nothing", "rdf:type", "owl:Class").
%@rule scm-cls
trivial(Class, "rdfs:subClassOf", (Class; "owl:Thing"); Class, "owl:equivalentClass", Class) :-
    Class = ("owl:Thing"; "owl:Nothing").

%@rule dt-type1
trivial(Datatype, "rdf:type", "rdfs:Datatype") :- rl_datatype(Datatype).

% Each value in question, with its standard spelling and the conclusion's.
rl_stated(Subject, Property, @value(Literal)) :- asked(Property), triple(Subject, Property, Literal), literal(Literal).
rl_spelling(@value(Literal), Literal) :- asked(Literal), literal(Literal).
%@rule dt-eq
trivial(Subject, Property, Value) :- rl_stated(Subject, Property, Value).
%@rule dt-eq
trivial(Subject, Property, Literal) :- rl_stated(Subject, Property, Value), rl_spelling(Value, Literal).

%@rule dt-type2
trivial(Literal, "rdf:type", Datatype) :-
    asked(Datatype), rl_datatype(Datatype), triple(_, _, Literal), literal(Literal), @inDatatype(Literal, Datatype) = true.

rl_denotes(Name, @value(Literal)) :-
    asked("owl:differentFrom"), asked(Name), triple(Name, "owl:sameAs", Literal), literal(Literal),
    datatype(Literal, Own), @inDatatype(Literal, Own) = true, rl_datatype(Own).
%@rule dt-diff
trivial(One, "owl:differentFrom", Other) :-
    rl_denotes(One, Value), rl_denotes(Other, Unlike), @sameTerm(Value, Unlike) = false.
