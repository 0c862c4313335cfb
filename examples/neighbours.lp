%@prefix : <http://example.org/museum/>

shows(Museum, Artist) :- triple(Artist, ":creates", Work), triple(Work, ":exhibitedAt", Museum).

% Two artists hang together when one museum shows both.
%@rule shown_with
triple(One, ":shownWith", Other) :- shows(Museum, One), shows(Museum, Other), One != Other.

% Negation reads the finished result of the rules above.
%@rule shown_alone
triple(Artist, "rdf:type", ":ShownAlone") :- shows(_, Artist), not accompanied(Artist).
accompanied(Artist) :- shows(Museum, Artist), shows(Museum, Other), Artist != Other.
