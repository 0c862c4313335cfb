"""Homomorphisms between sets of triples, and cores. Entailment, containment and generalization share them.

The entry points are `homomorphism.find_homomorphism` and `cores.core`. They work in memory, with clingo for hard cases.
"""
