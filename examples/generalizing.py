"""Find the most specific query above two others."""

from pathlib import Path

import subsumo

ontology = Path(__file__).parent / "museum" / "ontology.ttl"
queries = ["SELECT ?x { ?x :paints/:exhibitedAt :Orsay }", "SELECT ?x { ?x :sculpts/:exhibitedAt :Orsay }"]

print(*queries, "\nBoth lie within:", sep="\n")
print(str(subsumo.generalize_queries(queries, ontology=ontology)).strip())
