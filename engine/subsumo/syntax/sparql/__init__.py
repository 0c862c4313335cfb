"""SPARQL 1.1: query text to algebra, and the result formats."""
