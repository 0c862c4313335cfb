"""What follows from a graph under a rule set.

`saturation.saturate` derives the triples, in the store or on clingo; `maintenance` keeps them exact as the data change.
These work on a session that the caller opens. `background` needs no store.
"""
