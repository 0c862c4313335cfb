"""Learning a query from examples.

`learner.Learner` is the entry point. `neighbourhoods` reads the triples around `samples` of the examples, and
`coverage` matches tree-shaped `descriptions` in them, with `scales` for ranges. `refinement` picks those `paths` of a
group's common subsumer that separate the examples. `search` joins the results in the union that one of the
`objectives` prefers, and `writing` makes SPARQL of it. No stored triple is changed.
"""
