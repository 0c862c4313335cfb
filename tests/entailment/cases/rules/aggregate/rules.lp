%@prefix : <http://example.org/>
triple(X, ":degree", N) :- triple(X, ":p", _), N = #count { Y : triple(X, ":p", Y) }.
triple(X, ":label", "'été'@fr") :- triple(X, ":p", ":c").
