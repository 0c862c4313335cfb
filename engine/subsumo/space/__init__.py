"""Query space graphs: the questions that a data set can answer, ordered by their answers."""
