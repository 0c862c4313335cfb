"""An ontology in memory, which is read once and remembers what has been derived from it."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from subsumo.checking.absent_iris import OntologyIris
from subsumo.checking.unused_axioms import Axioms, axioms_in
from subsumo.concurrency import Lock, collector_paused
from subsumo.entailment.background import Background
from subsumo.logic.forward_chaining import Program
from subsumo.logic.rule_files import RuleSet
from subsumo.logic.swrl import with_swrl_text
from subsumo.model.errors import notify
from subsumo.model.reasoning import RL, Engine, Reasoning
from subsumo.model.terms import Triple
from subsumo.monitor import progress
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.options import ReadingOptions
from subsumo.syntax.rdf.reader import Data, Reader, fingerprint
from subsumo.syntax.rdf.sources import Parsed, list_sources

Derived = TypeVar("Derived")

_REMEMBERED = 4


class CachedOntology(Parsed):
    """Threads may share one. `axioms` stand in for those of the triples, where these are only part of a store."""

    def __init__(self, triples: list[Triple], prefixes: Prefixes, axioms: Axioms | None = None) -> None:
        super().__init__(triples, prefixes)
        self._derived: dict[Hashable, Any] = {} if axioms is None else {"axioms": axioms}
        self._lock = Lock()

    def derived(self, key: Hashable, compute: Callable[[], Derived]) -> Derived:
        """Compute something that follows from the ontology, unless it is already known under that key."""
        with self._lock:
            if key not in self._derived:
                with progress("Reasoning over the ontology"), collector_paused():
                    self._derived[key] = compute()
            result: Derived = self._derived[key]
        return result

    @property
    def axioms(self) -> Axioms:
        return self.derived("axioms", lambda: axioms_in(self.triples))

    @property
    def iris(self) -> OntologyIris:
        return self.derived("iris", lambda: OntologyIris(self.triples))

    def closure(self, rules: RuleSet, engine: Engine = Engine.AUTO) -> Background:
        return self.derived((rules, engine), lambda: Background(self.triples, Program(rules, engine)))

    def with_own_rules(self, reasoning: Reasoning, rules: RuleSet) -> RuleSet:
        """Add the ontology's SWRL rules, if the reasoning runs them."""
        return with_swrl_text(rules, self.axioms.swrl.text) if reasoning.has_rl else rules

    def background(
        self, reasoning: Reasoning, rules: RuleSet, engine: Engine = Engine.AUTO, among: Sequence[Reasoning] = (RL,)
    ) -> Background:
        """Return the closure, with a warning of each rule and axiom that it leaves out.

        `among` are the reasonings that the operation could take instead.
        """
        known = self.closure(rules := self.with_own_rules(reasoning, rules), engine)
        self.warn_of_left_out(known, reasoning, rules, among)
        return known

    def warn_of_left_out(
        self, known: Background, reasoning: Reasoning, rules: RuleSet, among: Sequence[Reasoning]
    ) -> None:
        for obstacle in known.program.left_out:
            notify(f"{obstacle}; such a rule need not hold where terms are unknown, so it is not applied to them")
        self.axioms.warn_of_unused(reasoning, rules, among)


_recent: OrderedDict[Hashable, CachedOntology] = OrderedDict()
_recent_lock = Lock()


def read_ontology(data: Data, reading: ReadingOptions | None = None) -> CachedOntology:
    """Read the data, unless it is one of the last few ontologies and has not changed since."""
    lenient = reading is not None and reading.lenient
    sources = list_sources(data, lenient)
    if len(sources) == 1 and isinstance(sources[0], CachedOntology):
        return sources[0]
    key, reader = None if lenient else fingerprint(sources), Reader(reading)
    with _recent_lock:
        ontology = _recent.pop(key, None)
    if ontology is None:
        ontology = CachedOntology(reader.triples(sources), reader.prefixes)
    if key is not None and not reader.went_beyond_sources:  # the fingerprint covers only the sources
        with _recent_lock:
            _recent[key] = ontology
            if len(_recent) > _REMEMBERED:
                _recent.popitem(last=False)
    return ontology
