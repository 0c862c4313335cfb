"""Answer a query with all that follows, and show why."""

from pathlib import Path

import subsumo

kb = subsumo.KnowledgeBase(Path(__file__).parent / "museum")
question = "SELECT DISTINCT ?name { [] a :Artist ; rdfs:label ?name ; :creates/:exhibitedAt/:locatedIn :Paris }"

print("Which artists have work on show in Paris? The data never says :Artist or :creates.")
print(", ".join(sorted(name for (name,) in kb.query(question))))
print("\nWhy is Claudel an artist?")
print(kb.explain((":Claudel", "a", ":Artist")))
