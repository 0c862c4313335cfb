"""Reading queries together with an ontology, and choosing the logic under which to reason about them."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from subsumo.checking.clashes import check_rules, clash_rules
from subsumo.checking.unused_axioms import warn_of_unused_existentials
from subsumo.containment.by_chase import ChasingProver
from subsumo.containment.by_saturation import SaturatingProver
from subsumo.containment.by_tree_witnesses import OwlProver, QlProver
from subsumo.containment.chase import Theory
from subsumo.containment.evidence import ContainmentProver
from subsumo.containment.naming import named_disjuncts
from subsumo.containment.ontology import CachedOntology
from subsumo.containment.swlf.schema import CONSTRAINTS, read_names, read_schema
from subsumo.containment.swlf.translation import to_swlf, to_triples
from subsumo.containment.theories import CHASE_FILES, MACHINERY, own_rules, swlf_theory, triple_theory
from subsumo.entailment.background import Background
from subsumo.entailment.schema_triples import RDFS_AXIOMS
from subsumo.logic.reasoning import RuleFiles, rule_paths, rule_set, silent_rule_set
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, RuleSet, read_rule_file
from subsumo.logic.slices import terms_read
from subsumo.model.algebra import ParsedQuery, triple_patterns
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts
from subsumo.model.errors import Inconsistent, InputError, notify
from subsumo.model.reasoning import (
    CLOSED_SWLF,
    NO_REASONING,
    OPEN_SWLF,
    QL,
    RDFS_REASONING,
    Reasoning,
    engine_named,
    is_auto,
    reasoning_named,
)
from subsumo.model.swlf import Disjunct, RqlQuery, SwlfSchema
from subsumo.model.terms import Triple, split_iri
from subsumo.model.vocabulary import OWL
from subsumo.ql.closure import axiom_vocabulary
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.query_text import QueryText, without_from


class Logic:
    """Some parsed queries, with the ontology, the reasoning and the provers that decide containment between them.

    Under `auto`, RQL gets SWLF. SPARQL gets `ql` if the ontology has axioms for it, and otherwise `rdfs`.
    """

    def __init__(
        self,
        texts: Sequence[QueryText],
        ontology: CachedOntology,
        reasoning: str,
        rules: RuleFiles,
        engine: str = "auto",
    ) -> None:
        self.engine = engine_named(engine)
        self.reasoning, self.is_auto = reasoning_named(reasoning), is_auto(reasoning)
        self.ontology = ontology
        self.texts = [text.numbered(number) for number, text in enumerate(texts, 1)] if len(texts) > 1 else list(texts)
        self.sources = [text.source for text in self.texts]
        self.prefixes: dict[str, str] = {}
        self.queries: list[ParsedQuery | RqlQuery] = []
        self._paths = rule_paths(rules)
        self.data_rule_paths = [path for path in self._paths if path.name not in MACHINERY]

        def names() -> SwlfSchema | None:
            if self.is_auto or self.reasoning.is_swlf:
                return self.schema
            return ontology.derived("names", lambda: read_names(ontology.triples) if ontology.triples else None)

        for text in self.texts:
            self.queries.append(text.parse_any(self.namespace, names, keeps_from=True))
            self.prefixes = {**self.queries[-1].prefixes, **self.prefixes}
        self.prefixes |= {k: v for k, v in ontology.prefixes.declared.items() if k not in self.prefixes}
        self.datasets = [query.dataset if isinstance(query, ParsedQuery) else None for query in self.queries]
        in_rql = [query for query in self.queries if isinstance(query, RqlQuery)]
        self.has_rql = bool(in_rql)
        if in_rql and self.is_auto:
            self.reasoning = OPEN_SWLF if all(query.is_core for query in in_rql) else CLOSED_SWLF
        picked = {each and (frozenset(each.default), frozenset(each.named or ())) for each in self.datasets}
        # Only a comparison of two SPARQL queries can tell their graphs apart.
        self.has_one_dataset = len(picked) == 1 or self.has_rql or self.reasoning.is_swlf
        self.queries = [
            without_from(query, warns=self.has_one_dataset) if isinstance(query, ParsedQuery) else query
            for query in self.queries
        ]
        self.rules = ontology.with_own_rules(self.reasoning, rule_set(self.reasoning, self._paths))
        if self.reasoning.has_unnamed and in_rql:
            hint = "use -r swlf or -r rdfs, or write it in SPARQL"
            raise InputError(f"RQL has no meaning under {self.reasoning}", hint=hint)
        if self.reasoning.check_files and self.rules.has_dependencies:
            hint = "use -r rdfs, or state them in OWL"
            raise InputError(f"dependencies (must) cannot be combined with {self.reasoning}", hint=hint)
        if self.is_auto and not in_rql and not self.rules.has_dependencies and ontology.axioms.has_ql_axioms:
            self.reasoning, self.rules = QL, silent_rule_set(QL, self._paths)

    def namespace(self, prefix: str) -> str | None:
        return self.prefixes.get(prefix) or self.ontology.prefixes.namespace(prefix)

    @cached_property
    def shorten(self) -> Shortener:
        return Shortener(Prefixes(self.prefixes).known())

    @property
    def schema(self) -> SwlfSchema | None:
        triples = self.ontology.triples
        key = ("schema", *(read_rule_file(path) for path in self._paths if path.name == CONSTRAINTS))
        return self.ontology.derived(key, lambda: read_schema(triples, self._paths) if triples else None)

    def theory(self, closed: bool | None = None) -> Theory:
        """Return the SWLF theory. By default its schema is open or closed as the reasoning says."""
        closed = self.reasoning.has_closed_schema if closed is None else closed
        key = ("swlf", closed, self.rules)
        return self.ontology.derived(key, lambda: swlf_theory(self.schema, closed, self.rules, self.shorten))

    @cached_property
    def background(self) -> Background:
        if self.reasoning.is_swlf:
            return self.ontology.closure(rule_set(RDFS_REASONING, ()), self.engine)
        return self._closure(self.reasoning, self.rules)

    @property
    def stated(self) -> Background:
        """The ontology without reasoning."""
        return self.ontology.closure(RuleSet(()))

    def _closure(self, reasoning: Reasoning, rules: RuleSet) -> Background:
        over_data = (file for file in rules.files if file.path.name not in CHASE_FILES)
        finding = clash_rules(check_rules(self._paths, reasoning)).files
        checks = (file for file in finding if file.path.name in reasoning.check_files)
        return self.ontology.closure(RuleSet((*over_data, *checks)), self.engine)

    def _saturating(self, reasoning: Reasoning, known: Background) -> SaturatingProver:
        def under_ql() -> SaturatingProver:
            return self._saturating(QL, self._closure(QL, silent_rule_set(QL, ())))

        def compute() -> SaturatingProver:
            if not reasoning.has_unnamed:
                prover = SaturatingProver(known, can_clash=bool(reasoning.check_files))
            elif reasoning.has_rl:
                # The user's files may have replaced a rule that a proof under `ql` would use.
                prover = OwlProver(known, self._paths, None if self._paths else under_ql)
            else:
                prover = QlProver(known, self._paths)
            if not prover.is_consistent():
                message = f"the ontology is inconsistent, so under {reasoning} every query would contain every other"
                weaker = "-r ql ignores datatypes, and -r rdfs all" if reasoning.has_rl else "-r rdfs ignores its"
                raise Inconsistent(message, hint=f"`subsumo check` says why; {weaker} negative axioms")
            return prover

        apart = tuple(read_rule_file(path) for path in self._paths if path.name in ("ql-closure.lp", "ql-check.lp"))
        return self.ontology.derived(("prover", known, apart), compute)

    @cached_property
    def prover(self) -> ContainmentProver:
        """The prover for queries made of triple patterns."""
        if self.reasoning.is_swlf:
            return ChasingProver(self.theory())
        known = self.background
        if not self.rules.has_dependencies:
            return self._saturating(self.reasoning, known)

        def compute() -> Theory:
            return triple_theory([*known.axioms.triples(), *known.closure.triples()], self.rules, self.shorten)

        return ChasingProver(self.ontology.derived(("chase", self.rules, self.engine), compute), known)

    @cached_property
    def plain_prover(self) -> ContainmentProver:
        """The prover for a store that holds the ontology and satisfies the dependencies, but derives nothing."""
        stated = self.stated
        if not own_rules(self.rules).has_dependencies:
            return SaturatingProver(stated)

        def compute() -> Theory:
            return triple_theory(stated.closure.triples(), self.rules, self.shorten, derives=False)

        return ChasingProver(self.ontology.derived(("plain chase", self.rules), compute), stated)

    @property
    def is_chased(self) -> bool:
        return self.reasoning.is_swlf or self.rules.has_dependencies

    @cached_property
    def rules_left_out(self) -> list[str]:
        """The position of each rule that proofs cannot apply to variables, and the construct that prevents it."""
        if isinstance(self.prover, ChasingProver):
            found = [f"{position} uses {construct}" for position, construct in self.prover.theory.left_out.items()]
        else:
            found = list(self.background.program.left_out)
        rules = {} if self.is_chased else self.background.program.translation.rules
        for statement in (statement for file in own_rules(self.rules).files for statement in file.statements):
            if any(obstacle.startswith(f"{statement.position} ") for obstacle in found):
                continue
            if tests := statement.reads.intersection(BUILT_IN):
                found.append(f"{statement.position} uses the test {min(tests)}")
            elif not self.is_chased and any(rule.comparisons or rule.computations for rule in rules.get(statement, ())):
                found.append(f"{statement.position} uses a comparison")
        return found

    @cached_property
    def unused_axioms(self) -> dict[str, int]:
        """How many axioms of each kind the ontology has that the reasoning cannot use."""

        def compute() -> dict[str, int]:
            triples = self.ontology.triples
            counts = self.ontology.axioms.count_unused(self.reasoning, self.rules)
            if self.reasoning == NO_REASONING:
                ignored = set(RDFS_AXIOMS).difference(terms_read(self.rules.files))
                counts += Counter(f"rdfs:{split_iri(verb)[1]}" for _, verb, _ in triples if verb in ignored)
            return dict(sorted(counts.items()))

        return self.ontology.derived(("unused", self.reasoning, self.rules), compute)

    def warn_of_assumptions(self, consequence: str | None) -> None:
        """Warn of unused axioms, with their `consequence`, and of rules that SWLF reads as dependencies."""
        warn_of_unused_existentials(self.reasoning, self.rules)
        patterns = (each for query in self.queries if isinstance(query, ParsedQuery) for each in triple_patterns(query))
        if self.reasoning.has_rl and any(OWL.sameAs in pattern for pattern in patterns):
            notify("proofs take owl:sameAs to hold of equal ends too, though `query` leaves out `x owl:sameAs x`")
        # Whoever asks for no reasoning knows that axioms go unused, and needs to hear only of a consequence.
        if self.unused_axioms and (consequence or self.reasoning != NO_REASONING):
            kinds = ", ".join(f"{kind} ({number:,})" for kind, number in self.unused_axioms.items())
            noun = "axioms" if self.reasoning == NO_REASONING else "OWL axioms"
            ending = f"; {consequence}" if consequence else ""
            if self.reasoning.rule_files and not self.has_rql and not self.rules.has_dependencies:
                ending += self.ontology.axioms.hint(self.reasoning, self.rules)
            notify(f"{self.reasoning} reasoning does not use these {noun}: {kinds}{ending}")
        for statement in own_rules(self.rules).statements if self.reasoning.is_swlf else ():
            if TRIPLE in statement.derives and statement.position not in self.theory().left_out:
                notify(
                    f"{statement.position}: under {self.reasoning}, proofs take this rule to hold of extended extents "
                    "too, though `query` applies it only to stated triples"
                )

    def warn_of_slips(self) -> None:
        """Warn of the IRIs of the SPARQL queries and the rules that look like misspellings of the ontology's."""
        patterns = (each for query in self.queries if isinstance(query, ParsedQuery) for each in triple_patterns(query))
        self.ontology.iris.warn_of_slips(patterns, self.rules)

    def universal_plan(self, query: ConjunctiveQuery) -> list[Triple]:
        """Return the query's patterns with all those that follow from them."""
        saturated = self.background.saturate_query(query.body)
        if isinstance(self.prover, ChasingProver) and not self.reasoning.is_swlf:
            return list(dict.fromkeys((*saturated, *self.prover.implied(query))))
        return [*saturated, *self.prover.successors(query)] if isinstance(self.prover, QlProver) else saturated

    def conjunctive(self, index: int) -> list[ConjunctiveQuery]:
        query = self.queries[index]
        if isinstance(query, RqlQuery):
            return [to_triples(disjunct) for disjunct in query.disjuncts]
        if self.reasoning.has_unnamed and isinstance(self.prover, QlProver):
            return named_disjuncts(query, self.sources[index], self.prover.tbox)
        return disjuncts(query, self.sources[index])

    def states_axioms(self, index: int) -> bool:
        """Whether a graph that the query matches may add to the ontology, and so to its unnamed individuals."""
        queries = self.conjunctive(index) if self.reasoning.has_unnamed else ()
        return any(axiom_vocabulary(self._paths).has(triple) for query in queries for triple in query.body)

    def in_swlf(self, index: int) -> list[Disjunct]:
        query = self.queries[index]
        return list(query.disjuncts) if isinstance(query, RqlQuery) else list(map(to_swlf, self.conjunctive(index)))

    def columns(self, index: int) -> list[str]:
        query = self.queries[index]
        if isinstance(query, ParsedQuery) and query.form == "CONSTRUCT":
            return ["subject", "predicate", "object"]
        return list(query.names) if isinstance(query, RqlQuery) else [variable[1:] for variable in query.variables]
