"""Containment between any two SELECT, ASK or CONSTRUCT queries. It is undecidable, so both proof and search may fail.

`decision.Decision` is the entry point. It tries `isomorphism` on the queries' `normal_form`, then a `tableau` over
their `cases`, with `conditions` for filters and `automata` for paths. `small_graphs` then proposes counterexamples,
and `separation` has the caller run them. `labels` says what Wikidata's label service does.
"""
