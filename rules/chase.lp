% The chase. Dependencies conclude must(Atom); this file makes those atoms hold, up to equality.
% Each stable model is one branch of the chase, and so one most general database on which the query has an answer.
% An existential variable is a function term over the variables that it depends on.
%
% Input:  must(Atom): the query's atoms, and whatever dependencies conclude. must(false) closes a branch.
%         schema(Atom): what the ontology states.
%         constant(Term), variable(Term): the IRIs and literals, and the query's variables.
%         matches(Number): derived by the caller's rules when that query matches.
% Output: triple/3; value(Term, Value), what a term stands for; identical(Variable, Variable);
%         found(Atom), all that holds beyond the ontology; max_depth(Limit), for chase-depth.lp.

#defined must/1. #defined schema/1. #defined constant/1. #defined variable/1. #defined literal/1. #defined matches/1.

term(Term) :- constant(Term).
term(Term) :- variable(Term).
term(Left; Right) :- must(equal(Left, Right)).
term(Subject; Property; Object) :- must(triple(Subject, Property, Object)).

% Equalities and the query's own schema triples can close a cycle that the termination test does not see. The chase
% would then invent values for ever, each from the last, so chase-depth.lp stops it at this depth.
max_depth(8).

% Equality is an equivalence.
same(Term, Term) :- term(Term).
same(Left, Right; Right, Left) :- must(equal(Left, Right)).
same(Left, Right) :- same(Left, Middle), same(Middle, Right).
value(Term, Value) :- same(Term, Value).

% Two constants are two things, so a branch that equates them describes no database.
:- same(Left, Right), constant(Left), constant(Right), Left != Right.
:- must(false).

% What holds of a term holds of its equals.
must(triple(S, P, O)) :- schema(triple(S, P, O)).
triple(Subject, Property, Object) :-
    must(triple(S, P, O)), same(S, Subject), same(P, Property), same(O, Object).

% A query never matches a triple about a literal.
is_literal(Term) :- literal(Literal), same(Literal, Term).
matchable(Subject, Property, Object) :- triple(Subject, Property, Object), not is_literal(Subject).

identical(One, Other) :- variable(One), variable(Other), One < Other, value(One, Value), value(Other, Value).
found(triple(S, P, O)) :- matchable(S, P, O), not schema(triple(S, P, O)).

#show found/1. #show identical/2. #show matches/1.
#show alias(Term, Value) : value(Term, Value), Term != Value.
