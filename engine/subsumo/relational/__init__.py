"""Relational plans, which say what to compute and nothing of the engine that does it.

`plan` has the operators and `scalars` their expressions. `folding.fold` computes a plan over a few given rows at once,
and `printing.outline` shows one to a reader. Nothing here touches a store.
"""
