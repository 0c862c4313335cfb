"""Map the questions that the data can answer."""

from pathlib import Path

import subsumo

space = subsumo.KnowledgeBase(Path(__file__).parent / "museum").query_space(variables=2)

print(f"With two variables, the museum's questions have {len(space.nodes)} distinct answer sets. From the top:")
for root in space.roots[:2]:
    print(f"  {root.count:>2}  {root.text}")
    for narrower in root.refinements():
        print(f"      {narrower.count:>2}  {narrower.text}")
