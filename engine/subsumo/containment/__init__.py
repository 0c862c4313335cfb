"""Containment and minimization of queries, by chase and backchase."""
