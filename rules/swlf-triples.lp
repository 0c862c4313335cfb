% Lets dependencies that speak of triples work under SWLF. It is loaded only if there are some.
%
% Input:  c_sub/2, c_ext/2, p_sub/2, p_ext/3; must(triple(Subject, Property, Object)).
% Output: triple/3; must(Atom).

% A triple holds where the extended extent does.
triple(Member, "rdf:type", Class) :- c_ext(Lower, Member), c_sub(Lower, Class).
triple(Subject, Property, Object) :- p_ext(Subject, Lower, Object), p_sub(Lower, Property).

% To conclude one is to place it in the proper extent of something below.
must(c_ext(some_class(Member, Class), Member); c_sub(some_class(Member, Class), Class)) :-
    must(triple(Member, "rdf:type", Class)).
must(p_ext(Subject, some_property(Subject, Property, Object), Object);
     p_sub(some_property(Subject, Property, Object), Property)) :-
    must(triple(Subject, Property, Object)), Property != "rdf:type".
