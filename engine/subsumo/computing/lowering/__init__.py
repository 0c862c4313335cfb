"""Turns SPARQL's expressions into those of plans, wherever the store can give exactly what Python would.

`calls.Lowering` is the entry point. computing/profiles.py tells beforehand which types and ranges a variable's terms
have. So an expression is compiled for its usual types, with integers wide enough never to overflow. Rows of other types
are *exceptions*, which computing/evaluation.py hands to Python, as it does an expression that raises `Unsupported`.
"""
