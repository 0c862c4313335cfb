"""Conjunctive queries, and unions of them: the fragment of SPARQL that can be compared and generalized."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count, product
from math import prod

from subsumo.model import algebra
from subsumo.model.algebra import GraphPattern, ParsedQuery
from subsumo.model.errors import InputError, LimitError, Position
from subsumo.model.terms import Term, Triple, is_blank, is_constant, substitute, unknowns

MAX_DISJUNCTS = 4096


class _NegatedPropertySet:
    """Stands for a path such as `!:p`, which the parser turns into a FILTER."""


_CONSTRUCTS: dict[type, str] = {
    algebra.Extend: "BIND or an expression in SELECT",
    algebra.Filter: "FILTER",
    _NegatedPropertySet: "a negated property set",
    algebra.Graph: "GRAPH",
    algebra.Service: "SERVICE",
    algebra.Group: "an aggregate",
    algebra.LeftJoin: "OPTIONAL",
    algebra.Minus: "MINUS",
    algebra.Repetition: "a path with *, + or ?",
    algebra.Slice: "LIMIT or OFFSET",
    algebra.Values: "VALUES",
}


@dataclass(frozen=True)
class ConjunctiveQuery:
    """A basic graph pattern with answer variables. A head variable that the body lacks is always unbound."""

    head: tuple[Term, ...]
    body: tuple[Triple, ...]
    named: tuple[Term, ...] = ()  # under `ql`: the other variables that no unnamed individual may stand for

    def answer(self) -> tuple[Term | None, ...]:
        """Return the head, with None for each variable that is unbound."""
        bound = set(unknowns(self.body))
        return tuple(term if is_constant(term) or term in bound else None for term in self.head)


def head_mapping(head: Sequence[Term | None], answer: Sequence[Term | None]) -> dict[Term, Term] | None:
    """Map the head of a SPARQL or SWLF query onto an answer, if it can be. An unbound place matches only another."""
    fixed: dict[Term, Term] = {}
    for term, image in zip(head, answer, strict=True):
        if term is not None and image is not None and not is_constant(term):
            term = fixed.setdefault(term, image)
        if term != image:
            return None
    return fixed


def disjuncts(query: ParsedQuery, source: str) -> list[ConjunctiveQuery]:
    """Unfold the query into a union of conjunctive queries. Raise, naming the construct, if it is none."""
    hint = "this works on triple patterns, with projection and the paths / and ^"
    if query.form == "CONSTRUCT":
        raise InputError("a CONSTRUCT query has no answer variables", Position(source), "use SELECT or ASK")
    found = set(map(_construct, algebra.walk(query.pattern)))
    if algebra.Group in found:  # its values are bound and filtered too, which is not what the user wrote
        found -= {algebra.Extend, algebra.Filter}
    if names := [name for kind, name in _CONSTRUCTS.items() if kind in found]:
        raise InputError(f"the query uses {' and '.join(names)}, so it is not conjunctive", Position(source), hint)
    return [ConjunctiveQuery(query.variables, body) for body in Unfolding(source).bodies(query.pattern, top=True)]


def is_conjunctive(query: ParsedQuery) -> bool:
    """Whether it is a union of conjunctive queries."""
    return query.form != "CONSTRUCT" and _CONSTRUCTS.keys().isdisjoint(map(type, algebra.walk(query.pattern)))


def _construct(pattern: GraphPattern) -> type:
    match pattern:
        # The user's own FILTER cannot test a blank node.
        case algebra.Filter(_, algebra.Call("!", (algebra.Call("IN", (str(tested), *_)),))) if is_blank(tested):
            return _NegatedPropertySet
    return type(pattern)


class Unfolding:
    """Distributes joins over unions. A variable that a subquery does not select becomes a blank node."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._subqueries = 0

    def bodies(self, pattern: GraphPattern, top: bool = False) -> list[tuple[Triple, ...]]:
        match pattern:
            case algebra.BGP(triples):
                return [triples]
            case algebra.Union(parts):
                branches = [self.bodies(part) for part in parts]
                self._check_size(sum(map(len, branches)))
                return list(chain.from_iterable(branches))
            case algebra.Join(parts):
                factors = [self.bodies(part) for part in parts]
                self._check_size(prod(map(len, factors)))
                return [tuple(dict.fromkeys(chain(*choice))) for choice in product(*factors)]
            case algebra.Project(inner, selected) if not top:
                self._subqueries += 1
                scope = f"_:.{self._subqueries}"
                return [_hide(body, selected, scope) for body in self.bodies(inner)]
            case algebra.Project(inner):
                return self.bodies(inner)
        return self.bodies(algebra.children(pattern)[0], top)

    def _check_size(self, size: int) -> None:
        if size > MAX_DISJUNCTS:
            message = f"the query unfolds into {size:,} conjunctive queries; the limit is {MAX_DISJUNCTS:,}"
            raise LimitError(message, Position(self._source), "use fewer UNIONs and alternative paths")


def _hide(body: tuple[Triple, ...], selected: Sequence[Term], scope: str) -> tuple[Triple, ...]:
    local = {term: scope + term for term in unknowns(body) if term not in selected}
    return tuple(substitute(triple, local) for triple in body)


def paired_heads(heads: Sequence[Sequence[Term]], sources: Sequence[str]) -> list[tuple[Term, ...]]:
    """Put the heads in corresponding order: by name if all select the same names, otherwise by position."""
    for head, source in zip(heads, sources, strict=True):
        if len(head) != len(heads[0]):
            message = (
                f"the queries differ in arity: this one selects {len(head)} variable(s), the first {len(heads[0])}"
            )
            raise InputError(message, Position(source), "select as many variables in each")
    by_name = all(set(head) == set(heads[0]) for head in heads)
    return [tuple(heads[0] if by_name else head) for head in heads]


def readable_labels(terms: Iterable[Term]) -> dict[Term, Term]:
    """Give each of the engine's own blank nodes, whose labels start with a dot, a label that is fit to be shown.

    >>> readable_labels(["_:.7", "_:b1", "_:.unnamed4", "?x"])
    {'_:.7': '_:b2', '_:.unnamed4': '_:unnamed1'}
    """
    taken = dict.fromkeys(terms)
    labels = {}
    for term in [term for term in taken if term.startswith("_:.")]:
        stem = word[0] if (word := re.search("[A-Za-z]+", term)) else "b"
        labels[term] = next(label for number in count(1) if (label := f"_:{stem}{number}") not in taken)
        taken[labels[term]] = None
    return labels
