"""Query space graphs: the questions that a data set can answer, ordered by their answers.

`behaviours` groups the individuals, `generation` makes the tree-shaped queries, and `lattice` orders their answer sets.
`graph.SpaceGraph` is the entry point, and `output` writes it. Only `behaviours` reads the store; none changes it.
"""
