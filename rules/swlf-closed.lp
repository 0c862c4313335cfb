% Δ_RDF: the schema's facts hold, and no others (the paper's constraints of forms II and I).
% So each class or property that a query or a dependency speaks of is one of the schema's. Which one is guessed, and
% each guess is a branch of the chase.
%
% Input:  must(Atom), schema(Atom), constant/1, same/2 of chase.lp. An unknown class or property must stand in a
%         class, c_sub, prop or p_sub atom.
% Output: the six predicates of swlf.lp, declared/1, value/2 and found/1.

class(A) :- schema(class(A)).
c_sub(A, B) :- schema(c_sub(A, B)).
p_sub(A, B) :- schema(p_sub(A, B)).
prop(A, B, C) :- schema(prop(A, B, C)).
declared(Property) :- prop(_, Property, _).

term(A) :- must(class(A)).
term(A; B) :- must(c_sub(A, B); p_sub(A, B); c_ext(A, B)).
term(A; B; C) :- must(prop(A, B, C); p_ext(A, B, C)).

% An atom's shape has `any` for each unknown. Looking facts up by shape grounds only those that agree on constants.
outline(Term, Term) :- constant(Term).
outline(Term, any) :- term(Term), not constant(Term).
shape(class(A), class(X)) :- must(class(A)), outline(A, X).
shape(c_sub(A, B), c_sub(X, Y)) :- must(c_sub(A, B)), outline(A, X), outline(B, Y).
shape(p_sub(A, B), p_sub(X, Y)) :- must(p_sub(A, B)), outline(A, X), outline(B, Y).
shape(prop(A, B, C), prop(X, Y, Z)) :- must(prop(A, B, C)), outline(A, X), outline(B, Y), outline(C, Z).

fits(class(A; any), class(A)) :- class(A).
fits(c_sub((A; any), (B; any)), c_sub(A, B)) :- c_sub(A, B).
fits(p_sub((A; any), (B; any)), p_sub(A, B)) :- p_sub(A, B).
fits(prop((A; any), (B; any), (C; any)), prop(A, B, C)) :- prop(A, B, C).

% Form I: an atom about the schema is one of the schema's facts, argument by argument.
{ is(Atom, Fact) : fits(Shape, Fact) } = 1 :- shape(Atom, Shape), not schema(Atom).
denotes(A, X) :- is(class(A), class(X)).
denotes(A, X; B, Y) :- is(c_sub(A, B), c_sub(X, Y); p_sub(A, B), p_sub(X, Y)).
denotes(A, X; B, Y; C, Z) :- is(prop(A, B, C), prop(X, Y, Z)).
denotes(Constant, Constant) :- constant(Constant).
denotes(Term, Constant) :- same(Term, Equal), denotes(Equal, Constant).
:- term(Term), #count { Constant : denotes(Term, Constant) } > 1.
value(Term, Constant) :- denotes(Term, Constant).

c_ext(Class, X) :- must(c_ext(A, B)), denotes(A, Class), same(B, X).
p_ext(X, Property, Z) :- must(p_ext(A, B, C)), same(A, X), denotes(B, Property), same(C, Z).

found(c_ext(Class, Resource)) :- c_ext(Class, Resource).
found(p_ext(Subject, Property, Object)) :- p_ext(Subject, Property, Object).
