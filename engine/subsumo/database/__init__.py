"""A knowledge base as the engine sees it, and the operations that join several features on it.

`database.DeductiveDatabase` owns the store, and adds and removes its triples. Its `snapshot()` holds what is worked out
from the present triples; `checking`, `explaining`, `entailment` and `export` are given only that. `answers` takes the
database itself, since a result runs again at each use. This package may use every feature, and knows no facade.
"""
