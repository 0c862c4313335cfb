"""Query space graphs: the questions that a data set can answer, ordered by their answers.

`behaviours` groups the individuals, `generation` makes the tree-shaped queries, and `lattice` orders their answer sets.
`schema` finds the ontology's own resources, which are no answers. `descriptions` chooses a node's query by the costs in
`names`, and `wording` puts it into English. `graph.SpaceGraph` is the entry point, and `output` writes it.
Only `behaviours` and `schema` read the store; none changes it.
"""
