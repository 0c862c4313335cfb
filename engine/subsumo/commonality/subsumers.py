"""Least common subsumers of rooted graphs."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from subsumo.commonality.rooted import ROOT, Rooted, connected, entails, informative_part, tidy, unravel
from subsumo.commonality.rooted_product import rooted_product
from subsumo.model.errors import LimitError
from subsumo.model.terms import Term, is_constant, substitute
from subsumo.monitor import checkpoint
from subsumo.morphisms.cores import core

MAX_STEP = 500  # triples; the result can grow exponentially with the number of graphs
_CHOICES = 4  # graphs tried for each step


class Subsumer(NamedTuple):
    graph: Rooted
    lean: bool = True
    shortfall: str | None = None  # why it may not be least


def least_common_subsumer(graphs: Sequence[Rooted], informative: bool = False) -> Subsumer:
    """Return the lean least common subsumer under simple entailment, or its informative part.

    The operation is associative (Theorem 2), so the graphs are taken one by one, and each step is reduced.

    >>> a, b = (Rooted(r, ((r, "<p>", "<c>"), (r, "<q>", v))) for r, v in [("<a>", "<d>"), ("<b>", "<e>")])
    >>> least_common_subsumer([a, b]).graph.triples
    (('_:x', '<p>', '<c>'), ('_:x', '<q>', '_:v1'))
    """
    shared = _shared_terms(graphs)
    factors = [_reduce(_anonymous(graph, shared), informative) for graph in graphs]
    # Small factors first: they keep the steps small.
    result, *others = sorted(dict.fromkeys(factors), key=lambda factor: len(factor.graph.triples))
    allowed = max(MAX_STEP, 4 * max(len(graph.triples) for graph in graphs))
    # A graph that entails the result so far would leave it as it is.
    while others := [other for other in others if not (others[1:] and entails(other.graph, result.graph))]:
        products = [rooted_product(result.graph, other.graph, informative) for other in others[:_CHOICES]]
        chosen = min(range(len(products)), key=lambda index: len(products[index].triples))
        del others[chosen]
        hopeless = others and len(products[chosen].triples) > 20 * allowed
        if not hopeless:
            result = _reduce(products[chosen], informative)
        if hopeless or (others and len(result.graph.triples) > allowed):
            raise LimitError(f"it grew past {allowed:,} triples with resources still to compare")
    return result


def anytime_subsumer(stages: Iterable[Sequence[Rooted]], informative: bool) -> Subsumer:
    """Return the least common subsumer of the last stage, or at a limit the best common subsumer so far.

    Each stage holds the same resources as the one before, with more of their triples.
    """
    best = Subsumer(Rooted(ROOT))
    try:
        for graphs in stages:
            if not best.graph.triples:
                best = Subsumer(_shared_statements(graphs, informative))
            if len(graphs) > 2:
                best = _shared_tree(graphs, informative)
            best = least_common_subsumer(graphs, informative)
    except LimitError as error:
        return best._replace(shortfall=error.message)
    return best


def _shared_tree(graphs: Sequence[Rooted], informative: bool) -> Subsumer:
    """Return a common subsumer that stays small where cycles and blank predicates make the least one explode."""
    shared = _shared_terms(graphs)
    trees = [unravel(_anonymous(graph, shared)) for graph in graphs]
    return _reduce(unravel(least_common_subsumer(trees, informative).graph), informative)


def _shared_terms(graphs: Sequence[Rooted]) -> set[Term]:
    return set.intersection(*({graph.root}.union(*graph.triples) for graph in graphs))


def _anonymous(graph: Rooted, shared: set[Term]) -> Rooted:
    """Blank the constants that some graph lacks. They cannot be in the result, and as blank nodes they can fold."""
    terms = dict.fromkeys([graph.root, *(term for triple in graph.triples for term in triple)])
    names = {term: f"_:n{number}" for number, term in enumerate(terms) if not (term in shared and is_constant(term))}
    return Rooted(names.get(graph.root, graph.root), tuple(substitute(triple, names) for triple in graph.triples))


def _reduce(graph: Rooted, informative: bool) -> Subsumer:
    reduced = core((informative_part(graph) if informative else graph).triples, fixed=(graph.root,))
    checkpoint()  # a shallower, lean result is of more use than one whose reduction was cut off
    return Subsumer(tidy(connected(graph.root, reduced.triples)), reduced.complete)


def _shared_statements(graphs: Sequence[Rooted], informative: bool) -> Rooted:
    """Find a common subsumer in linear time: the properties and values that all the roots have."""
    statements = [{(p, o) for s, p, o in graph.triples if s == graph.root and is_constant(p)} for graph in graphs]
    triples = [(ROOT, p, o) for p, o in set.intersection(*statements) if is_constant(o)]
    open_ended = set.intersection(*({p for p, _ in own} for own in statements)) - {p for _, p, _ in triples}
    triples += [(ROOT, p, f"_:n{number}") for number, p in enumerate(sorted(open_ended))]
    graph = Rooted(ROOT, tuple(triples))
    return tidy(informative_part(graph) if informative else graph)
