"""Reading queries together with an ontology, and choosing the logic under which to reason about them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from subsumo.api.ontology import as_ontology, axioms_of, background, derived, prefixes_of
from subsumo.api.query import QueryLike, parse_any, source_of
from subsumo.api.reasoning import SWLF, RuleFiles, choose_reasoning, reasoning_for_rql, rule_paths, rule_set
from subsumo.containment.chase import Theory
from subsumo.containment.chasing import ChasingProver
from subsumo.containment.evidence import Prover
from subsumo.containment.naming import named_disjuncts
from subsumo.containment.saturating import SaturatingProver
from subsumo.containment.schema import read_names, read_schema
from subsumo.containment.theories import swlf_theory, triple_theory
from subsumo.containment.translation import to_swlf, to_triples
from subsumo.containment.unnamed import QlProver
from subsumo.entailment.background import Background
from subsumo.entailment.clashes import check_rules, clash_rules
from subsumo.logic.rule_files import read_rule_file
from subsumo.model.algebra import ParsedQuery
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts
from subsumo.model.errors import InputError
from subsumo.model.swlf import Disjunct, RqlQuery, Schema
from subsumo.model.terms import Triple
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.rdf.reader import Data


class Logic:
    """Some queries, parsed, with all that is needed to test containment between them or their parts."""

    def __init__(self, queries: Sequence[QueryLike], ontology: Data, reasoning: str, rules: RuleFiles) -> None:
        self.reasoning = choose_reasoning(reasoning, swlf=True)
        self.ontology = as_ontology(ontology)
        self.prefixes: dict[str, str] = {}
        self.sources = [source_of(query, n if len(queries) > 1 else None) for n, query in enumerate(queries, 1)]
        self.queries: list[ParsedQuery | RqlQuery] = []

        def names() -> Schema | None:
            if reasoning.lower() in ("auto", *SWLF):
                return self.schema
            return derived(self.ontology, "names", lambda triples: read_names(triples) if triples else None)

        for query, source in zip(queries, self.sources, strict=True):
            self.queries.append(parse_any(query, self.namespace, names, source))
            self.prefixes = {**self.queries[-1].prefixes, **self.prefixes}
        self.prefixes |= {k: v for k, v in prefixes_of(self.ontology).declared.items() if k not in self.prefixes}
        in_rql = [query for query in self.queries if isinstance(query, RqlQuery)]
        if in_rql:
            self.reasoning = reasoning_for_rql(reasoning, all(query.is_core for query in in_rql))
        self.is_swlf = self.reasoning in SWLF
        self._paths = rule_paths(rules)
        self._rules = rule_set(self.reasoning, self._paths)
        if self.reasoning == "ql" and in_rql:
            raise InputError("RQL has no meaning under ql", hint="use -r swlf or -r rdfs, or write it in SPARQL")
        if self.reasoning == "ql" and self._rules.has_dependencies:
            raise InputError("dependencies (must) cannot be combined with ql", hint="use -r rdfs, or state them in OWL")
        is_open = reasoning.lower() == "auto" and not in_rql and not self._rules.has_dependencies
        if is_open and axioms_of(self.ontology).has_ql_axioms:
            self.reasoning, self._rules = "ql", rule_set("ql", self._paths)

    def namespace(self, prefix: str) -> str | None:
        return self.prefixes.get(prefix) or prefixes_of(self.ontology).namespace(prefix)

    @cached_property
    def shorten(self) -> Shortener:
        return Shortener(Prefixes(self.prefixes).known())

    @property
    def schema(self) -> Schema | None:
        return derived(self.ontology, "schema", lambda triples: read_schema(triples) if triples else None)

    def theory(self, closed: bool | None = None) -> Theory:
        """The SWLF theory: by default as open or closed as the reasoning says."""
        closed = self.reasoning == "swlf-closed" if closed is None else closed
        key = ("swlf", closed, self._rules)
        return derived(self.ontology, key, lambda _: swlf_theory(self.schema, closed, self._rules, self.shorten))

    @cached_property
    def _background(self) -> Background:
        if self.is_swlf:
            return background(self.ontology, "none", rule_set("rdfs", ()))
        checks = clash_rules(check_rules(self._paths)) if self.reasoning == "ql" else None
        return background(self.ontology, self.reasoning, self._rules, checks)

    @cached_property
    def prover(self) -> Prover:
        """For triple pattern queries."""
        if self.is_swlf:
            return ChasingProver(self.theory())
        known = self._background
        if self.reasoning == "ql":
            closure = tuple(read_rule_file(path) for path in self._paths if path.name == "ql-closure.lp")
            return derived(self.ontology, ("prover", known, closure), lambda _: QlProver(known, self._paths))
        if not self._rules.has_dependencies:
            return derived(self.ontology, ("prover", self._rules), lambda _: SaturatingProver(known))

        def compute(_: object) -> Theory:
            return triple_theory([*known.axioms.triples(), *known.closure.triples()], self._rules, self.shorten)

        return ChasingProver(derived(self.ontology, ("chase", self._rules), compute), known)

    def universal_plan(self, query: ConjunctiveQuery) -> list[Triple]:
        saturated = self._background.saturate_query(query.body)
        if isinstance(self.prover, ChasingProver) and not self.is_swlf:
            return list(dict.fromkeys((*saturated, *self.prover.implied(query))))
        return [*saturated, *self.prover.promised(query)] if isinstance(self.prover, QlProver) else saturated

    def conjunctive(self, index: int) -> list[ConjunctiveQuery]:
        query = self.queries[index]
        if isinstance(query, RqlQuery):
            return [to_triples(disjunct) for disjunct in query.disjuncts]
        if self.reasoning == "ql" and isinstance(self.prover, QlProver):
            return named_disjuncts(query, self.sources[index], self.prover.tbox)
        return disjuncts(query, self.sources[index])

    def in_swlf(self, index: int) -> list[Disjunct]:
        query = self.queries[index]
        return list(query.disjuncts) if isinstance(query, RqlQuery) else list(map(to_swlf, self.conjunctive(index)))

    def columns(self, index: int) -> list[str]:
        query = self.queries[index]
        return list(query.names) if isinstance(query, RqlQuery) else [variable[1:] for variable in query.variables]
