"""Proofs of single triples, found from the goal backwards and without saturating."""
