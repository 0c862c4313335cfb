"""OWL 2 QL beyond saturation: the individuals that must exist but have no name.

`closure.close` turns axioms into a TBox, `tree_witnesses` finds the parts of a query that unnamed individuals satisfy,
and `certain_answers` adds those to a plan. This package works in memory, and changes no stored triple.
"""
