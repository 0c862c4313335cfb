"""Say what two resources have in common, and find the others like them."""

from pathlib import Path

import subsumo

kb = subsumo.KnowledgeBase(Path(__file__).parent / "museum")
shared = kb.common(":Picasso", ":Gris")

print("What do Picasso and Gris have in common?")
print(shared)
print("\nWho is most like Monet?")
for match in kb.similar(":Monet", limit=3):
    print(f"  {match.score:.2f}  {match.resource.rpartition('/')[2]}")
