"""Turns SPARQL's expressions into those of plans, wherever the store can give exactly what Python would.

`calls.Lowering` is the entry point. The types and ranges of a variable's terms are known beforehand (sparql/profiles.py),
so an expression is compiled for its usual types, with integers wide enough never to overflow. Rows of other types are
*exceptions*, which `sparql/computing.py` hands to Python. So is an expression that raises `Unsupported`.
"""
