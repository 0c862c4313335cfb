"""Matches the ontological graph patterns of Lu et al., whose vertices have conditions and may be omitted.

`matching.match` is the entry point. It chooses between one plan in the store (`in_store`) and the paper's OMatch
(`candidates`, then `backtracking`). It only reads from a session.
"""
