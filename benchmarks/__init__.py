"""Benchmarks. Each runs beside its peers and checks that the answers are equal: `python -m benchmarks --help`."""
