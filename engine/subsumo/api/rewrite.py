"""Rewriting a query, so that it gives its certain answers on data without reasoning."""

from typing import Literal, overload

from subsumo.api.boundary import public
from subsumo.api.pattern import Pattern, pattern_from
from subsumo.api.query import QueryLike, conjunctive, text_of
from subsumo.containment.ontology import read_ontology
from subsumo.logic.reasoning import RuleFiles
from subsumo.model.algebra import triple_patterns
from subsumo.model.errors import InputError
from subsumo.model.reasoning import QL, reasoning_named
from subsumo.model.tbox import TBox
from subsumo.rewriting.axioms import rewritable_rules, tbox_under
from subsumo.rewriting.rewriter import Rewriter
from subsumo.syntax.rdf.reader import Data


@overload
def rewrite(
    query: QueryLike,
    ontology: Data = ...,
    reasoning: str = ...,
    rules: RuleFiles = ...,
    *,
    to: Literal["pattern"] = ...,
) -> Pattern: ...


@overload
def rewrite(
    query: QueryLike,
    ontology: Data = ...,
    reasoning: str = ...,
    rules: RuleFiles = ...,
    *,
    to: Literal["sparql", "sql"],
) -> str: ...


@public
def rewrite(
    query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = (), *, to: str = "pattern"
) -> Pattern | str:
    """One pattern whose matches, on data without reasoning, are the certain answers of a conjunctive query.

    With `to="sql"` or `to="sparql"`, the text of a query that does the same. Only the latter takes the rest of SPARQL.
    """
    check_target(to)
    rewriter = rewriter_of(query, ontology, reasoning, rules)
    return pattern_of(rewriter) if to == "pattern" else rewriter.sparql() if to == "sparql" else rewriter.sql()


def check_target(to: str) -> None:
    if to not in ("pattern", "sparql", "sql"):
        raise InputError(f"a query cannot be rewritten to {to!r}", hint="use pattern, sparql or sql")


def rewriter_of(query: QueryLike, ontology: Data, reasoning: str, rules: RuleFiles, as_union: bool = False) -> Rewriter:
    known, chosen = read_ontology(ontology), reasoning_named(reasoning, auto=QL)
    files = rewritable_rules(chosen, rules)

    def compute() -> TBox:
        known.axioms.warn_of_unused(chosen, files, among=[QL])
        return tbox_under(known.triples, chosen, files)

    rewriter = Rewriter(
        text_of(conjunctive(query)), known.prefixes, chosen, lambda: known.derived((chosen, files), compute), as_union
    )
    known.iris.warn_of_slips(triple_patterns(rewriter.parsed), files)
    return rewriter


def pattern_of(rewriter: Rewriter) -> Pattern:
    return pattern_from(rewriter.pattern(), rewriter.prefixes)
