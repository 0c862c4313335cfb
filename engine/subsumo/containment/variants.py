"""More graphs to try when a rule that the proof left out defeats the frozen query as a counterexample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, count, product

from clingo import SymbolType, ast

from subsumo.containment.evidence import Counterexample
from subsumo.containment.freezing import FROZEN, frozen_iri
from subsumo.logic.rule_files import TRIPLE, RuleSet, Statement
from subsumo.model.terms import Term, Triple, is_constant, is_literal, is_well_formed, substitute, unknowns
from subsumo.model.vocabulary import RDF


def variants(example: Counterexample, rules: RuleSet) -> list[Iterator[Counterexample]]:
    """Vary the graph in four ways that keep the narrower query's answer but may make the rules act differently."""
    frozen = list(dict.fromkeys(term for triple in example.triples for term in triple if _is_frozen(term)))
    fresh = (name for number in count(1) if (name := frozen_iri(f"?other{number}")) not in frozen)
    others = {term: next(fresh) for term in frozen}

    def extended(triples: Sequence[Triple]) -> Counterexample:
        return Counterexample(tuple(dict.fromkeys((*example.triples, *triples))), example.answer)

    def replaced(old: Term, new: Term) -> Counterexample:
        triples = dict.fromkeys(substitute(triple, {old: new}) for triple in example.triples)
        return Counterexample(tuple(triples), tuple(new if term == old else term for term in example.answer))

    def additions() -> Iterator[Counterexample]:
        """Add one triple that a rule reads, which may block a negation."""
        nodes = dict.fromkeys(end for s, p, o in example.triples for end in ((s,) if p == RDF.type else (s, o)))
        for node, pattern in product(nodes, dict.fromkeys(p for s in rules.statements for p in _read_patterns(s))):
            for variable in unknowns([pattern]) or [node]:
                values = {other: next(fresh) for other in unknowns([pattern])} | {variable: node}
                yield extended([substitute(pattern, values)])

    def copies() -> Iterator[Counterexample]:
        """Add a second match that shares one term with the first, or all but one, which changes counts."""
        for term in frozen:
            for renaming in ({old: new for old, new in others.items() if old != term}, {term: others[term]}):
                yield extended([substitute(triple, renaming) for triple in example.triples])

    merges = (replaced(later, earlier) for earlier, later in combinations(frozen, 2))
    constants = (replaced(term, value) for value, term in product(filter(is_literal, rules.terms), frozen))
    kinds = (additions(), copies(), merges, constants)
    return [(found for found in kind if all(map(is_well_formed, found.triples))) for kind in kinds]


def _is_frozen(term: Term) -> bool:
    return is_constant(term) and term.startswith(f"<{FROZEN}")


def _read_patterns(statement: Statement) -> Iterator[Triple]:
    """The triple patterns in a rule's body, also within aggregates and under negation."""

    def term(node: ast.AST, place: int) -> Term:
        if node.ast_type == ast.ASTType.SymbolicTerm and node.symbol.type == SymbolType.String:
            return statement.terms[int(node.symbol.string)]
        return f"?{place}"

    def within(tree: ast.AST) -> Iterator[Triple]:
        if tree.ast_type == ast.ASTType.Function and tree.name == TRIPLE.name and len(tree.arguments) == TRIPLE.arity:
            subject, property_, object_ = (term(node, place) for place, node in enumerate(tree.arguments))
            yield subject, property_, object_
        for child in (getattr(tree, key) for key in tree.child_keys if key != "head"):
            for inner in (child,) if isinstance(child, ast.AST) else child or ():
                yield from within(inner)

    return within(statement.tree)
