"""A short tour: `make demo`."""

from pathlib import Path

import subsumo

MUSEUM = Path(__file__).parent / "museum"
QUESTION = """SELECT DISTINCT ?name {
  ?artist a :Artist ; rdfs:label ?name ; :creates/:exhibitedAt/:locatedIn :Paris
} ORDER BY ?name"""

stated = subsumo.KnowledgeBase(MUSEUM, reasoning="none")
reasoned = subsumo.KnowledgeBase(MUSEUM)

print(f"Which artists have work on show in Paris?\n\n{QUESTION}\n")
print(f"As stated, the data gives {len(list(stated.query(QUESTION)))} answers: it never says :Artist or :creates.")
print("With the ontology:")
for (name,) in reasoned.query(QUESTION):
    print(f"  {name}")

added = reasoned.saturate(inferred_only=True)
print(f"\nReasoning added {len(added)} triples to the {len(stated.saturate())} stated ones. About Claudel:")
for triple in sorted(added):
    if triple[0].endswith("Claudel"):
        print(" ", *(term.n3(added.namespace_manager) for term in triple))
