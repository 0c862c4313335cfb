"""What graphs, queries and resources have in common."""
