%@prefix : <http://example.org/>
triple(X, "a", ":Cat") ; triple(X, "a", ":Dog") :- triple(_, ":keeps", X).
