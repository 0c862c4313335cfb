"""Why a triple or an answer holds.

`prover.Prover` searches backwards from a triple for its shortest proof, and `provenance.Supporter` finds the triples
that an answer matched. They read sessions that the caller opens, and change no stored triple.
"""
