% δ_RDF: the schema's facts hold (the paper's constraints of form II), and there may be more classes and properties.
%
% Input:  must(Atom), schema(Atom), same/2 of chase.lp.
% Output: the six predicates of swlf.lp, declared/1 and found/1.

must(Fact) :- schema(Fact).
declared(Property) :- schema(prop(_, Property, _)).

term(A) :- must(class(A)).
term(A; B) :- must(c_sub(A, B); p_sub(A, B); c_ext(A, B)).
term(A; B; C) :- must(prop(A, B, C); p_ext(A, B, C)).

% What holds of a term holds of its equals.
class(X) :- must(class(A)), same(A, X).
c_sub(X, Y) :- must(c_sub(A, B)), same(A, X), same(B, Y).
p_sub(X, Y) :- must(p_sub(A, B)), same(A, X), same(B, Y).
c_ext(X, Y) :- must(c_ext(A, B)), same(A, X), same(B, Y).
prop(X, Y, Z) :- must(prop(A, B, C)), same(A, X), same(B, Y), same(C, Z).
p_ext(X, Y, Z) :- must(p_ext(A, B, C)), same(A, X), same(B, Y), same(C, Z).

found(Atom) :- must(Atom), not schema(Atom).
