"""SPARQL evaluation."""
