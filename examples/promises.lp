%@prefix : <http://example.org/museum/>

% This museum's artists all paint or sculpt.
must(triple(Artist, "a", ":Painter")) ; must(triple(Artist, "a", ":Sculptor")) :- triple(Artist, "a", ":Artist").

% A work hangs in one place.
must(equal(Here, There)) :- triple(Work, ":exhibitedAt", Here), triple(Work, ":exhibitedAt", There).
