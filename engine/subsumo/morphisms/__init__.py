"""Homomorphisms between sets of triples, and cores. Entailment, containment and generalization share them.

The entry points are `homomorphism.find_homomorphism`, `cores.core` and `cores.near_core`. They work in memory, with
clingo for hard cases.
"""
