"""Relational plans at work. No other package holds SQL."""
