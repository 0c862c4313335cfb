%@prefix : <http://example.org/>
triple(Animal, "rdf:type", ":Fed") :- triple(_, ":feeds", Animal).
