% Whether a database satisfies some dependencies: it does exactly when this program has a stable model.
% `compare` asks this of each counterexample, once all the rules have run on it.
% Users' helper predicates are in the same program, so every name here starts with `model_`.
%
% Input:  triple/3, or the six predicates of swlf.lp: the database. model_term(Term): each of its terms.
%         must(Atom): what the dependencies conclude from it. model_swlf: the database is of the second kind.
% Output: a stable model, or none.

#defined must/1. #defined model_term/1. #defined model_swlf/0.
#defined class/1. #defined c_sub/2. #defined c_ext/2. #defined prop/3. #defined p_sub/2. #defined p_ext/3.

% Under SWLF, a triple holds where the extended extent does.
triple(Member, "rdf:type", Class) :- model_swlf, c_ext(Lower, Member), c_sub(Lower, Class).
triple(Subject, Property, Object) :- model_swlf, p_ext(Subject, Lower, Object), p_sub(Lower, Property).

% Every atom gets three arguments, so that one rule can match them all.
model_needs(triple, A, B, C) :- must(triple(A, B, C)).
model_needs(equal, A, B, B) :- must(equal(A, B)).
model_needs(class, A, A, A) :- must(class(A)).
model_needs(c_sub, A, B, B) :- must(c_sub(A, B)).
model_needs(c_ext, A, B, B) :- must(c_ext(A, B)).
model_needs(prop, A, B, C) :- must(prop(A, B, C)).
model_needs(p_sub, A, B, B) :- must(p_sub(A, B)).
model_needs(p_ext, A, B, C) :- must(p_ext(A, B, C)).

model_has(triple, A, B, C) :- triple(A, B, C).
model_has(equal, A, A, A) :- model_term(A).
model_has(class, A, A, A) :- class(A).
model_has(c_sub, A, B, B) :- c_sub(A, B).
model_has(c_ext, A, B, B) :- c_ext(A, B).
model_has(prop, A, B, C) :- prop(A, B, C).
model_has(p_sub, A, B, B) :- p_sub(A, B).
model_has(p_ext, A, B, C) :- p_ext(A, B, C).

% A term stands for itself, and an existential variable for some term.
model_value(Term, Term) :- model_term(Term).
model_needed(A; B; C) :- model_needs(_, A, B, C).
{ model_value(Variable, Term) : model_term(Term) } = 1 :- model_needed(Variable), not model_term(Variable).

model_meets(Name, A, B, C) :-
    model_needs(Name, A, B, C), model_has(Name, X, Y, Z), model_value(A, X), model_value(B, Y), model_value(C, Z).
:- model_needs(Name, A, B, C), not model_meets(Name, A, B, C).
:- must(false).
