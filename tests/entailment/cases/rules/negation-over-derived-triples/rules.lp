%@prefix : <http://example.org/>
triple(X, "rdf:type", ":Root") :- triple(X, "rdf:type", ":Person"), not triple(X, ":parent", _).
triple(X, "rdf:type", ":Child") :- triple(X, "rdf:type", ":Person"), not triple(X, "rdf:type", ":Elder").
