"""Reading queries together with an ontology, and choosing the logic under which to reason about them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from subsumo.api.ontology import SWRL_RULE, as_ontology, axioms_of, closure_of, derived, prefixes_of
from subsumo.api.query import QueryLike, parse_any, source_of
from subsumo.api.reasoning import SWLF, RuleFiles, choose_reasoning, reasoning_for_rql, rule_paths, rule_set
from subsumo.containment.chase import Theory
from subsumo.containment.chasing import ChasingProver
from subsumo.containment.evidence import Prover
from subsumo.containment.merging import merged_query
from subsumo.containment.naming import named_disjuncts
from subsumo.containment.saturating import SaturatingProver
from subsumo.containment.schema import read_names, read_schema
from subsumo.containment.theories import CHASE_FILES, own_rules, swlf_theory, triple_theory
from subsumo.containment.translation import to_swlf, to_triples
from subsumo.containment.unnamed import QlProver
from subsumo.entailment.background import Background
from subsumo.entailment.clashes import check_rules, clash_rules
from subsumo.entailment.schema_triples import RDFS_AXIOMS
from subsumo.entailment.tbox import is_axiom
from subsumo.logic.datalog import read_rules
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, RuleSet, read_rule_file
from subsumo.model.algebra import ParsedQuery
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts
from subsumo.model.errors import InputError, notify
from subsumo.model.swlf import Disjunct, RqlQuery, Schema
from subsumo.model.terms import Triple, split_iri
from subsumo.model.vocabulary import RDF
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
        self.data_rule_paths = [path for path in self._paths if path.name not in CHASE_FILES]
        self.rules = rule_set(self.reasoning, self._paths)
        if self.reasoning == "ql" and in_rql:
            raise InputError("RQL has no meaning under ql", hint="use -r swlf or -r rdfs, or write it in SPARQL")
        if self.reasoning == "ql" and self.rules.has_dependencies:
            raise InputError("dependencies (must) cannot be combined with ql", hint="use -r rdfs, or state them in OWL")
        is_open = reasoning.lower() == "auto" and not in_rql and not self.rules.has_dependencies
        if is_open and axioms_of(self.ontology).has_ql_axioms:
            self.reasoning, self.rules = "ql", rule_set("ql", self._paths)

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
        key = ("swlf", closed, self.rules)
        return derived(self.ontology, key, lambda _: swlf_theory(self.schema, closed, self.rules, self.shorten))

    @cached_property
    def _background(self) -> Background:
        if self.is_swlf:
            return closure_of(self.ontology, rule_set("rdfs", ()))
        checks = clash_rules(check_rules(self._paths)) if self.reasoning == "ql" else None
        over_data = RuleSet(tuple(file for file in self.rules.files if file.path.name not in CHASE_FILES))
        return closure_of(self.ontology, over_data, checks)

    @cached_property
    def prover(self) -> Prover:
        """For triple pattern queries."""
        if self.is_swlf:
            return ChasingProver(self.theory())
        known = self._background
        if self.reasoning == "ql":
            closure = tuple(read_rule_file(path) for path in self._paths if path.name == "ql-closure.lp")
            return derived(self.ontology, ("prover", known, closure), lambda _: QlProver(known, self._paths))
        if not self.rules.has_dependencies:
            return derived(self.ontology, ("prover", self.rules), lambda _: SaturatingProver(known))

        def compute(_: object) -> Theory:
            return triple_theory([*known.axioms.triples(), *known.closure.triples()], self.rules, self.shorten)

        return ChasingProver(derived(self.ontology, ("chase", self.rules), compute), known)

    @cached_property
    def plain_prover(self) -> Prover:
        """For a store that holds the ontology's triples and keeps the dependencies' promises, but derives nothing."""
        stated = closure_of(self.ontology, RuleSet(()))
        if not own_rules(self.rules).has_dependencies:
            return SaturatingProver(stated)

        def compute(_: object) -> Theory:
            return triple_theory(stated.closure.triples(), self.rules, self.shorten, derives=False)

        return ChasingProver(derived(self.ontology, ("plain chase", self.rules), compute), stated)

    @property
    def is_chased(self) -> bool:
        return self.is_swlf or self.rules.has_dependencies

    @cached_property
    def rules_left_out(self) -> list[str]:
        """Where each rule stands that proofs do not apply, or apply only to constants, and what it uses."""
        if isinstance(self.prover, ChasingProver):
            found = [f"{position} uses {construct}" for position, construct in self.prover.theory.left_out.items()]
        else:
            found = list(self._background.program.left_out)
        for statement in (statement for file in own_rules(self.rules).files for statement in file.statements):
            if any(obstacle.startswith(f"{statement.position} ") for obstacle in found):
                continue
            if tests := statement.reads.intersection(BUILT_IN):
                found.append(f"{statement.position} uses the test {min(tests)}")
            elif not self.is_chased and any(rule.comparisons for rule in read_rules(statement)):
                found.append(f"{statement.position} uses a comparison")
        return found

    @cached_property
    def unused_axioms(self) -> dict[str, int]:
        """How many axioms of each kind the ontology has that the reasoning cannot use."""

        def compute(triples: Sequence[Triple]) -> dict[str, int]:
            counts = axioms_of(self.ontology).count_unused(self.reasoning, self.rules)
            counts += Counter("swrl:Imp" for triple in triples if triple[1:] == (RDF.type, SWRL_RULE))
            if self.reasoning == "none":
                ignored = set(RDFS_AXIOMS).difference(self.rules.terms)
                counts += Counter(f"rdfs:{split_iri(verb)[1]}" for _, verb, _ in triples if verb in ignored)
            return dict(sorted(counts.items()))

        return derived(self.ontology, ("unused", self.reasoning, self.rules), compute)

    def warn_of_assumptions(self, consequence: str | None) -> None:
        """Name the unused axioms, with what that means for this result, and the rules that SWLF reads as promises."""
        # Whoever asks for no reasoning knows that axioms go unused, and needs to hear only of a consequence.
        if self.unused_axioms and (consequence or self.reasoning != "none"):
            kinds = ", ".join(f"{kind} ({number:,})" for kind, number in self.unused_axioms.items())
            noun = "axioms" if self.reasoning == "none" else "OWL axioms"
            ending = f"; {consequence}" if consequence else ""
            notify(f"{self.reasoning} reasoning does not use these {noun}: {kinds}{ending}")
        for statement in own_rules(self.rules).statements if self.is_swlf else ():
            if TRIPLE in statement.derives and statement.position not in self.theory().left_out:
                notify(
                    f"{statement.position}: under {self.reasoning}, proofs take this rule to hold of extended extents "
                    "too, though `query` applies it only to stated triples"
                )

    def universal_plan(self, query: ConjunctiveQuery) -> list[Triple]:
        query = merged_query(query, self.prover)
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

    def states_axioms(self, index: int) -> bool:
        """Whether a graph that the query matches may add to the ontology, and so to its unnamed individuals."""
        triples = (t for query in self.conjunctive(index) for t in query.body) if self.reasoning == "ql" else ()
        return any(map(is_axiom, triples))

    def in_swlf(self, index: int) -> list[Disjunct]:
        query = self.queries[index]
        return list(query.disjuncts) if isinstance(query, RqlQuery) else list(map(to_swlf, self.conjunctive(index)))

    def columns(self, index: int) -> list[str]:
        query = self.queries[index]
        return list(query.names) if isinstance(query, RqlQuery) else [variable[1:] for variable in query.variables]
