% Why an answer holds under `ql` where it needs individuals without a name. It runs with rdfs.lp and ql.lp, for the
% proofs of one answer, and holds the few steps of the chase that the answer needs.
%
% Input:  triple/3. some/3 and at_least_one/3, from ql.lp.
%         ql_successor(Parent, Restriction, Child): a name for the successor that the restriction requires.
% Output: triple(Subject, Property, Object), about the children too.

#defined triple/3. #defined some/3. #defined at_least_one/3. #defined ql_successor/3.

% A member of a restriction has the property, and the value belongs to the filler.
%@rule existential
triple(Parent, Property, Child; Child, "rdf:type", Filler) :-
    ql_successor(Parent, Restriction, Child),
    triple(Parent, "rdf:type", Restriction), some(Restriction, Property, Filler).
%@rule existential
triple(Parent, Property, Child; Child, "rdf:type", Filler) :-
    ql_successor(Parent, Restriction, Child),
    triple(Parent, "rdf:type", Restriction), at_least_one(Restriction, Property, Filler).

% A query may ask for owl:Thing even if no axiom speaks of every individual.
ql_universal.
