"""Rewriting a query, so that it gives its certain answers on data without reasoning."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, overload

from subsumo.answering.existentials import with_existentials
from subsumo.answering.formulas import pattern_formula, union_formula
from subsumo.answering.genogp import gen_ogp
from subsumo.answering.perfect_ref import perfect_ref
from subsumo.answering.tree_witnesses import tree_witnesses
from subsumo.api.boundary import public
from subsumo.api.ontology import Ontology, as_ontology, derived, prefixes_of
from subsumo.api.pattern import Pattern
from subsumo.api.query import Query, QueryLike, parse
from subsumo.api.reasoning import RuleFiles, choose_reasoning, rule_paths, rule_set
from subsumo.entailment.tbox import AXIOM_PROPERTIES, close
from subsumo.entailment.unused_axioms import axioms_in
from subsumo.model import algebra
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts
from subsumo.model.errors import InputError, Position
from subsumo.model.formula import Formula
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple, is_blank, is_constant, substitute, unknowns
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.store.portable_sql import write_sql
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.sparql.formula_writer import write_formula
from subsumo.syntax.sparql.in_place import EditableQuery, Replacement
from subsumo.syntax.sparql.tokens import tokenize
from subsumo.syntax.sparql.writer import Names

_RDFS_PROPERTIES = (RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
# A query for these finds the store's triples in either direction, as rules/ql.lp has it.
_SYMMETRIC = [
    (name, RDF.type, OWL.SymmetricProperty)
    for name in (OWL.disjointWith, OWL.propertyDisjointWith, OWL.complementOf, OWL.differentFrom)
]
_IN_PLACE = '`--to sparql`, in Python `rewrite(query, to="sparql")`, rewrites each basic graph pattern in place'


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
    rewriter = Rewriter(query, as_ontology(ontology), reasoning, rules)
    return rewriter.pattern() if to == "pattern" else rewriter.sparql() if to == "sparql" else rewriter.sql()


def check_target(to: str) -> None:
    if to not in ("pattern", "sparql", "sql"):
        raise InputError(f"a query cannot be rewritten to {to!r}", hint="use pattern, sparql or sql")


class Rewriter:
    """With `as_union`, SPARQL and SQL come from PerfectRef."""

    def __init__(
        self, query: QueryLike, ontology: Ontology, reasoning: str, rules: RuleFiles, as_union: bool = False
    ) -> None:
        self.reasoning = "ql" if str(reasoning).lower() == "auto" else choose_reasoning(reasoning)
        if self.reasoning == "rdfs-full":
            raise InputError("a query cannot be rewritten under rdfs-full", hint="use -r ql or -r rdfs")
        if rule_paths(rules):
            raise InputError("rule files cannot be rewritten into a query", hint="`query` and `saturate` apply them")
        self._query = Query(query)
        self._where = Position(self._query._source)
        self._ontology = ontology
        self._as_union = as_union
        self._parsed = parse(self._query, prefixes_of(ontology).namespace)
        self._prefixes = {**prefixes_of(ontology).declared, **self._parsed.prefixes}

    def pattern(self) -> Pattern:
        return Pattern._of(gen_ogp(self._conjunctive(), self._tbox()), self._prefixes)

    def sql(self) -> str:
        query = self._conjunctive()
        return write_sql(query.head, self._formula(query))

    def sparql(self) -> str:
        if self._is_one_set():
            query = self._conjunctive()
            return write_formula(query.head, self._formula(query), self._prefixes)
        text, source, base = self._query._text, self._query._source, self._query._base
        editable = EditableQuery(text, source, prefixes_of(self._ontology).namespace, base)
        marked = editable.parsed
        if self.reasoning == "ql":
            (marking := with_existentials(marked, self._tbox(), named_only=False)).warn()
            marked = marking.query
        parts = list(algebra.walk(marked.pattern))
        basic = [part for part in parts if isinstance(part, algebra.BGP) and part.triples]
        names = Names(token.text.replace("$", "?") for token in tokenize(text))
        renamed = _for_blank_nodes([triple for part in basic for triple in part.triples], names)
        aggregates = [function for part in parts if isinstance(part, algebra.Group) for _, function in part.aggregates]
        replacements: defaultdict[int, list[Replacement]] = defaultdict(list)
        for part in basic:
            visible = [term for term in unknowns(part.triples) if term not in part.existential]
            if algebra.Aggregate("COUNT", None, distinct=True) in aggregates and any(map(is_blank, visible)):
                message = "COUNT(DISTINCT *) cannot be rewritten beside a blank node or a sequence path"
                raise InputError(message, self._where, "count the rows of a subquery with SELECT DISTINCT instead")
            head = [renamed.get(term, term) for term in visible]
            answers, matches = self._formula(self._checked(head, part.triples, renamed)), None
            if aggregates and part.existential:
                everything = [renamed.get(term, term) for term in unknowns(part.triples)]
                matches = self._formula(self._checked(everything, part.triples, renamed))
            has_unnamed = matches is not None and bool(tree_witnesses(part.triples, part.existential, self._tbox()))
            replacements[id(part.triples[0])].append(Replacement(answers, matches, has_unnamed))
        return editable.replaced(replacements, names, self._prefixes)

    def _is_one_set(self) -> bool:
        """Whether the query is one basic graph pattern, whose answers come once each."""
        pattern, form = self._parsed.pattern, self._parsed.form
        is_set = self.reasoning == "ql" or form == "ASK" or isinstance(pattern, algebra.Distinct)
        pattern = pattern.pattern if isinstance(pattern, algebra.Distinct) else pattern
        if isinstance(pattern, algebra.Project) and form == "SELECT" and pattern.variables:
            return is_set and isinstance(pattern.pattern, algebra.BGP)
        return form == "ASK" and isinstance(pattern, algebra.BGP)

    def _conjunctive(self) -> ConjunctiveQuery:
        try:
            query, *others = disjuncts(self._parsed, self._query._source)
        except InputError as error:
            raise InputError(error.message, self._where, _IN_PLACE) from None
        if others:
            message = "the query uses UNION or an alternative path, so it is not conjunctive"
            raise InputError(message, self._where, _IN_PLACE)
        names = Names((*query.head, *unknowns(query.body)))
        return self._checked(query.head, query.body, _for_blank_nodes(query.body, names))

    def _checked(self, head: Sequence[Term], body: Sequence[Triple], renamed: dict[Term, Term]) -> ConjunctiveQuery:
        hint = "a rewriting asks only about individuals; `query` answers this"
        for _, property_, object_ in body:
            if not is_constant(property_) or (property_ == RDF.type and not is_constant(object_)):
                kind = "class" if property_ == RDF.type else "property"
                raise InputError(f"a variable in the place of a {kind} cannot be rewritten", self._where, hint)
            if property_ in (_RDFS_PROPERTIES if self.reasoning == "rdfs" else AXIOM_PROPERTIES) and (
                self.reasoning != "none"
            ):
                raise InputError(f"a query for {property_} cannot be rewritten", self._where, hint)
        return ConjunctiveQuery(tuple(head), tuple(substitute(triple, renamed) for triple in body))

    def _formula(self, query: ConjunctiveQuery) -> Formula:
        if self._as_union:
            return union_formula(query.head, perfect_ref(query, self._tbox()))
        return pattern_formula(gen_ogp(query, self._tbox()))

    def _tbox(self) -> TBox:
        def compute(triples: Sequence[Triple]) -> TBox:
            axioms_in(triples).warn_of_unused(self.reasoning, rule_set(self.reasoning, ()))
            if self.reasoning == "ql":
                return close([*triples, *_SYMMETRIC], hierarchy=True)
            used = [triple for triple in triples if triple[1] in _RDFS_PROPERTIES and self.reasoning == "rdfs"]
            return replace(close(used, hierarchy=True), universal=())

        return derived(self._ontology, ("tbox", self.reasoning), compute)


def _for_blank_nodes(triples: Sequence[Triple], names: Names) -> dict[Term, Term]:
    return {term: names.fresh("?v") for term in unknowns(triples) if is_blank(term)}
