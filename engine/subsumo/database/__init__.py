"""A knowledge base as the engine sees it, and the operations that join several features on it.

`database.Database` owns the store and is the only thing that changes it. Its `snapshot()` holds what is worked out from
the present triples, and is what `checking`, `explaining`, `entailment` and `query_space` are given. `answers` takes the
database itself, since a result runs again at each use. This package may use every feature, and knows no facade.
"""
