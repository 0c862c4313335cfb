"""Compare two queries, and shorten one."""

from pathlib import Path

import subsumo

ontology = Path(__file__).parent / "museum" / "ontology.ttl"
painters, creators = "SELECT ?x { ?x :paints ?y }", "SELECT ?x { ?x a :Artist ; :creates ?y . ?y a :Artwork }"

print(f"{painters} is {subsumo.compare(painters, creators, ontology).relation} than\n{creators}")
print("\nThe second says no more than:")
print(str(subsumo.minimize(creators, ontology)).strip())
