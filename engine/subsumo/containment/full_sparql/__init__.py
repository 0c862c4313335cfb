"""Containment between any two SELECT, ASK or CONSTRUCT queries. It is undecidable, so both proof and search may fail.

`decision.Decision` is the entry point. Its `proof` tries `isomorphism` on the `normal_form` of the queries' `forms`,
and then a `tableau` over the `cases` that their `unfolding` gives, with `automata` and `induction` for paths, and
`conditions` with their `representatives` for filters. `small_graphs` then proposes counterexamples, and `separation`
has the caller run them. `labels` and `services` say what a SERVICE does.
"""
