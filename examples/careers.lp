% Rules that compute: a total, a class by age, and a new node. Try them on examples/museum.
%@prefix : <http://example.org/museum/>

#const modern = 1905.

% An aggregate ranges over the distinct tuples before its colon.
%@rule holdings
triple(Museum, ":holds", Total) :-
    triple(Museum, ":locatedIn", _), Total = #count { Work : triple(Work, ":exhibitedAt", Museum) }.

%@rule modern_work
triple(Work, "a", ":ModernWork") :- triple(Work, ":year", Year), Year >= modern.

dated(Artist, Year) :- triple(Artist, ":creates", Work), triple(Work, ":year", Year).

% career(Artist) is a blank node, the same one wherever it is written.
%@rule career
triple(Artist, ":career", career(Artist); career(Artist), ":years", Last - First) :-
    dated(Artist, _), First = #min { Year : dated(Artist, Year) }, Last = #max { Year : dated(Artist, Year) }.

%@rule caption
triple(Work, ":caption", @concat(@str(Title), "' ('", @str(Year), "')'")) :-
    triple(Work, "rdfs:label", Title), triple(Work, ":year", Year).
