%@prefix : <http://example.org/>
triple(X, ":before", Y) :- triple(X, ":age", _), triple(Y, ":age", _), X < Y, not literal(X).
triple(X, "a", Class) :- triple(X, ":age", Age), "18" <= Age < "100", Class = ":Adult".
