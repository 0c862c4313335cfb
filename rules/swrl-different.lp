% What SWRL's differentFrom atom matches. OWL assumes no unique names, so an axiom must say that two individuals differ.
% This file joins the rules only if a SWRL rule has such an atom in its body.
%
% Input:  triple(Subject, Property, Object).
% Output: swrl_different(One, Other), for the rules that are made of an ontology's SWRL.

#defined triple/3.

%@rule different_from
swrl_different(One, Other; Other, One) :- triple(One, "owl:differentFrom", Other).

swrl_cell(List, List) :-
    triple(Axiom, "rdf:type", "owl:AllDifferent"), triple(Axiom, ("owl:members"; "owl:distinctMembers"), List).
swrl_cell(List, Rest) :- swrl_cell(List, Cell), triple(Cell, "rdf:rest", Rest).

%@rule all_different
swrl_different(One, Other) :-
    swrl_cell(List, Here), triple(Here, "rdf:first", One), swrl_cell(List, There), triple(There, "rdf:first", Other),
    Here != There.
