% The `owl` reasoning, with rl.lp and ql.lp. An exact cardinality is both a minimum, which ql.lp reads, and a maximum,
% which OWL 2 RL reads only under that name.
%
% Input:  triple(Subject, Property, Object).
% Output: rl_at_most/3 and rl_at_most/4, for the rules of rl.lp and rl-check.lp.

#defined triple/3.

rl_at_most(Restriction, @value(Bound), Property) :-
    triple(Restriction, "owl:cardinality", Bound), triple(Restriction, "owl:onProperty", Property).
rl_at_most(Restriction, @value(Bound), Property, Class) :-
    triple(Restriction, "owl:qualifiedCardinality", Bound), triple(Restriction, "owl:onProperty", Property),
    triple(Restriction, "owl:onClass", Class).
