"""Folding a basic graph pattern to its core before it is planned."""

from __future__ import annotations

from dataclasses import replace

from subsumo.model.algebra import BGP
from subsumo.model.terms import Term, is_constant, unknowns
from subsumo.morphisms.cores import near_core


def lean(pattern: BGP, kept: set[Term]) -> BGP:
    """Drop the triple patterns that map onto the others.

    This keeps the set of answers for the `kept` variables, but not their counts. A cycle that folds onto a path is the
    great gain: a path is joined in linear time.

    >>> square = (("?x", "<p>", "?a"), ("?y", "<p>", "?a"), ("?y", "<p>", "?b"), ("?x", "<p>", "?b"))
    >>> len(lean(BGP(square), {"?x"}).triples)
    1
    """
    properties = {property_ for _, property_, _ in pattern.triples}
    if len(properties) == len(pattern.triples) and all(map(is_constant, properties)):
        return pattern
    variables = set(unknowns(pattern.triples))
    # A variable that must be named cannot move onto one that may be unnamed.
    movable = (pattern.existential or variables) - kept
    return replace(pattern, triples=tuple(near_core(pattern.triples, variables - movable))) if movable else pattern
