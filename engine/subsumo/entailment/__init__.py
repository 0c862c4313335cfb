"""What follows from a graph: saturation and graph entailment."""
