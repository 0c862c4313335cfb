"""Compare two queries, and shorten one."""

import warnings
from pathlib import Path

import subsumo

ontology = Path(__file__).parent / "museum" / "ontology.ttl"
painters, creators = "SELECT ?x { ?x :paints ?y }", "SELECT ?x { ?x a :Artist ; :creates ?y . ?y a :Artwork }"

print(f"{painters} is {subsumo.compare(painters, creators, ontology).relation} than\n{creators}")
print("\nWhere the store reasons, the second says no more than:")
with warnings.catch_warnings(action="ignore", category=subsumo.Notice):  # it would say just that
    print(str(subsumo.minimize(creators, ontology)).strip())
