"""Rewriting the text of a query into a pattern, SPARQL or SQL that needs no reasoning."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from subsumo.model import algebra
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts
from subsumo.model.errors import InputError, Position
from subsumo.model.pattern import OntologicalPattern
from subsumo.model.reasoning import Reasoning
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple, is_blank, is_constant, substitute, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.ql.tree_witnesses import tree_witnesses
from subsumo.rewriting.axioms import axiom_properties
from subsumo.rewriting.formula import Formula
from subsumo.rewriting.genogp import gen_ogp
from subsumo.rewriting.in_place import EditableQuery, Replacement
from subsumo.rewriting.perfect_ref import perfect_ref
from subsumo.rewriting.sparql_writer import write_formula
from subsumo.rewriting.sql_writer import write_sql
from subsumo.rewriting.to_formula import pattern_formula, union_formula
from subsumo.sparql.existentials import with_existentials
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.query_text import QueryText
from subsumo.syntax.sparql.tokens import tokenize
from subsumo.syntax.sparql.writer import Names

_IN_PLACE = '`--to sparql`, in Python `rewrite(query, to="sparql")`, rewrites each basic graph pattern in place'


class Rewriter:
    """Rewrites one query by GenOGP or, with `as_union`, by PerfectRef. `tbox` is called once the query is accepted.

    >>> from subsumo.model.reasoning import QL
    >>> tbox = TBox({}, (), (), {"<a:Artist>": ("<a:Painter>",)}, {})
    >>> "<a:Painter>" in Rewriter(QueryText("ASK { ?x a <a:Artist> }"), Prefixes(), QL, lambda: tbox).sparql()
    True
    """

    def __init__(
        self,
        query: QueryText,
        outside: Prefixes,
        reasoning: Reasoning,
        tbox: Callable[[], TBox],
        as_union: bool = False,
    ) -> None:
        self.reasoning = reasoning
        self._query = query
        self._where = Position(query.source)
        self._outside = outside
        self._tbox = tbox
        self._as_union = as_union
        self.parsed = query.parse(outside.namespace)
        if any(isinstance(part, algebra.Graph | algebra.Service) for part in algebra.walk(self.parsed.pattern)):
            hint = "reasoning does not reach into them; rewrite the rest of the query"
            raise InputError("GRAPH and SERVICE cannot be rewritten", self._where, hint)
        self.prefixes = {**outside.declared, **self.parsed.prefixes}

    def pattern(self) -> OntologicalPattern:
        return gen_ogp(self._conjunctive(), self._tbox())

    def sql(self) -> str:
        query = self._conjunctive()
        return write_sql(query.head, self._formula(query))

    def sparql(self) -> str:
        if self._is_one_set():
            query = self._conjunctive()
            return write_formula(query.head, self._formula(query), self.prefixes)
        text, source, base = self._query.text, self._query.source, self._query.base
        editable = EditableQuery(text, source, self._outside.namespace, base)
        marked = editable.parsed
        if self.reasoning.has_unnamed:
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
        return editable.replaced(replacements, names, self.prefixes)

    def _is_one_set(self) -> bool:
        """Tell whether the query is one basic graph pattern, whose answers come once each."""
        pattern, form = self.parsed.pattern, self.parsed.form
        is_set = self.reasoning.has_unnamed or form == "ASK" or isinstance(pattern, algebra.Distinct)
        pattern = pattern.pattern if isinstance(pattern, algebra.Distinct) else pattern
        if isinstance(pattern, algebra.Project) and form == "SELECT" and pattern.variables:
            return is_set and isinstance(pattern.pattern, algebra.BGP)
        return form == "ASK" and isinstance(pattern, algebra.BGP)

    def _conjunctive(self) -> ConjunctiveQuery:
        try:
            query, *others = disjuncts(self.parsed, self._query.source)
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
            if property_ in axiom_properties(self.reasoning):
                raise InputError(f"a query for {property_} cannot be rewritten", self._where, hint)
        return ConjunctiveQuery(tuple(head), tuple(substitute(triple, renamed) for triple in body))

    def _formula(self, query: ConjunctiveQuery) -> Formula:
        if self._as_union:
            return union_formula(query.head, perfect_ref(query, self._tbox()))
        return pattern_formula(gen_ogp(query, self._tbox()))


def _for_blank_nodes(triples: Sequence[Triple], names: Names) -> dict[Term, Term]:
    return {term: names.fresh("?v") for term in unknowns(triples) if is_blank(term)}
