"""Ontological graph patterns as text, JSON and DOT."""
