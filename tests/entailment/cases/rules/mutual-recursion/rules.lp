%@prefix : <http://example.org/>
odd(X, Y) :- triple(X, ":next", Y).
even(X, Z) :- odd(X, Y), triple(Y, ":next", Z).
odd(X, Z) :- even(X, Y), triple(Y, ":next", Z).
triple(X, ":evenly", Y) :- even(X, Y).
