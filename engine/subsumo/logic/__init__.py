"""Rule files, their compilation to relational plans, clingo, and homomorphisms."""
