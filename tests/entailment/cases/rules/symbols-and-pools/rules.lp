%@prefix : <http://example.org/>
level(":a", low, 1; ":b", high, 2).
enabled.
triple(X, ":score", N) :- level(X, Kind, N), Kind != low, enabled.
triple(X, "a", ":Anonymous") :- blank(X), not enabled.
#show level/3.
