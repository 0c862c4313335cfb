"""A tour of the five capabilities on a small museum: `make demo`. Each part also runs on its own."""

import runpy
from pathlib import Path

for number, name in enumerate(("answering", "containment", "generalizing", "common", "query_space"), 1):
    print(f"\n== {number}. examples/{name}.py ==\n")
    runpy.run_path(str(Path(__file__).with_name(f"{name}.py")))
