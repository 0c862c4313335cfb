% δ_Mod: the general constraints of Serfiotis, Koffina and Tannen, "Containment and Minimization of RDF/S Query
% Patterns", one rule for each. `must(A; B)` concludes both A and B. chase.lp runs them, with swlf-open.lp or
% swlf-closed.lp. Those that neither branch nor invent a value also derive a schema's two hierarchies from its
% stated links, for answering as well as for the chase.
%
% Input:  class(Class), c_sub(Subclass, Class), c_ext(Class, Resource),
%         prop(Domain, Property, Range), p_sub(Subproperty, Property), p_ext(Subject, Property, Object).
%         declared(Property): the schema gives its domain and range. top(Class): the class above all, if any.
% Output: must(Atom).

#defined declared/1. #defined top/1.

% ---- Basic constraints ----

% A class with a member is a class.
%@rule basic1
must(class(Class)) :- c_ext(Class, _).

% A property in use has some domain and range. There is no need to invent those that the schema gives.
%@rule basic2
must(prop(domain(Property), Property, range(Property))) :- p_ext(_, Property, _), not declared(Property).

% Subclasses and superclasses are classes.
%@rule basic3
must(class(Lower); class(Upper)) :- c_sub(Lower, Upper).

% Subproperties and superproperties are properties.
%@rule basic4
must(prop(domain(Property), Property, range(Property))) :-
    p_sub(Property, _; _, Property), not declared(Property).

% Domains and ranges are classes.
%@rule basic5
must(class(Domain); class(Range)) :- prop(Domain, _, Range).

% A property has one domain and one range.
%@rule basic6
must(equal(Domain, OtherDomain); equal(Range, OtherRange)) :-
    prop(Domain, Property, Range), prop(OtherDomain, Property, OtherRange).

% ---- SUB constraints: both hierarchies are partial orders ----

%@rule subclass_reflexivity
must(c_sub(Class, Class)) :- class(Class).

%@rule subclass_transitivity
must(c_sub(Lower, Upper)) :- c_sub(Lower, Middle), c_sub(Middle, Upper).

%@rule subclass_antisymmetry
must(equal(One, Other)) :- c_sub(One, Other), c_sub(Other, One).

%@rule subproperty_reflexivity
must(p_sub(Property, Property)) :- prop(_, Property, _).

%@rule subproperty_transitivity
must(p_sub(Lower, Upper)) :- p_sub(Lower, Middle), p_sub(Middle, Upper).

%@rule subproperty_antisymmetry
must(equal(One, Other)) :- p_sub(One, Other), p_sub(Other, One).

% ---- Domain-range constraints ----

% A subproperty's domain and range lie under those of its superproperty.
%@rule subproperty_subclass_compatibility
must(c_sub(LowerDomain, Domain); c_sub(LowerRange, Range)) :-
    p_sub(Lower, Upper), prop(Domain, Upper, Range), prop(LowerDomain, Lower, LowerRange).

% The two ends of a statement belong to some classes under the property's domain and range.
%@rule property_class_extent_compatibility
must(c_sub(subject_class(Subject, Property), Domain); c_ext(subject_class(Subject, Property), Subject);
     c_sub(object_class(Object, Property), Range); c_ext(object_class(Object, Property), Object)) :-
    prop(Domain, Property, Range), p_ext(Subject, Property, Object).

% ---- Beyond the paper ----

% Where a missing domain or range called for a top class, every class lies under it.
%@rule top_class
must(c_sub(Class, Top)) :- class(Class), top(Top).
