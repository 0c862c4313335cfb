"""An ontology that is read, and reasoned over, once."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from subsumo.api.boundary import public_class
from subsumo.checking.unused_axioms import Axioms, axioms_in
from subsumo.concurrency import Lock
from subsumo.entailment.background import Background
from subsumo.entailment.schema_triples import having, owl_terms, schema_triples, triples_of
from subsumo.logic.forward_chaining import Program
from subsumo.logic.rule_files import RuleSet
from subsumo.model.errors import notify
from subsumo.model.terms import Triple, is_blank, is_well_formed
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.monitor import progress
from subsumo.ql.closure import stored_axioms
from subsumo.relational.plan import ASSERTED, TRIPLES, SemiJoin, project, well_formed
from subsumo.store.streaming import stream_triples
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.reader import Data, Reader, fingerprint
from subsumo.syntax.rdf.sources import Parsed, list_sources

if TYPE_CHECKING:
    from subsumo.api.knowledge_base import KnowledgeBase

Derived = TypeVar("Derived")

_REMEMBERED = 4
SWRL_RULE = "<http://www.w3.org/2003/11/swrl#Imp>"
_DECLARATIONS = (
    *(RDFS.Class, RDFS.Datatype, RDF.Property, SWRL_RULE),
    *owl_terms("Class DataRange ObjectProperty DatatypeProperty AnnotationProperty"),
)


@public_class
class Ontology(Parsed):
    """Pass one as `ontology=` to any function, to have its files read and its closure computed only once.

    Files and graphs given directly are remembered too, but must be compared with what they were on every call.
    """

    def __init__(self, data: Data = None, *, lenient: bool = False) -> None:
        reader = Reader(lenient)
        super().__init__(reader.triples(data), reader.prefixes)
        self._self_contained = not reader.followed_imports
        self._derived: dict[Hashable, Any] = {}
        self._lock = Lock()

    def __repr__(self) -> str:
        return f"<Ontology of {len(self._triples):,} triples>"


_recent: OrderedDict[Hashable, Ontology] = OrderedDict()
_recent_lock = Lock()


def as_ontology(data: Data, lenient: bool = False) -> Ontology:
    if isinstance(data, Ontology):
        return data
    sources = list_sources(data, lenient)
    key = None if lenient else fingerprint(sources)
    with _recent_lock:
        ontology = _recent.pop(key, None)
    if ontology is None:
        ontology = Ontology(sources, lenient=lenient)
    if key is not None and ontology._self_contained:
        with _recent_lock:
            _recent[key] = ontology
            if len(_recent) > _REMEMBERED:
                _recent.popitem(last=False)
    return ontology


def schema_of(kb: KnowledgeBase) -> Parsed:
    """The RDFS statements that hold in a knowledge base."""
    with kb._session() as session:
        ids = session.ids((RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range))
        schema = SemiJoin(project(well_formed(TRIPLES), "spo"), session.upload({"p": list(ids.values())}))
        return Parsed(list(stream_triples(session, schema)), kb._prefixes)


def ontology_of(kb: KnowledgeBase) -> Ontology:
    """The axioms and declarations that a knowledge base states, without its data."""
    with kb._saturation(kb.reasoning).session() as session:
        typings = having(session, having(session, ASSERTED, "p", [RDF.type]), "o", _DECLARATIONS)
        stated = (*schema_triples(session, ASSERTED), *triples_of(session, typings))
        # Axioms may also follow from the data. Those about class expressions follow again from the stated ones.
        implied = stored_axioms(session) if kb.reasoning == "ql" else schema_of(kb)._triples
        axioms = dict.fromkeys((*stated, *(axiom for axiom in implied if not any(map(is_blank, axiom)))))
    ontology = Ontology(Parsed(list(filter(is_well_formed, axioms)), kb._prefixes))
    # The unused axioms include those about individuals, such as owl:sameAs, which are too many to copy.
    derived(ontology, "axioms", lambda _: kb._state().axioms)
    return ontology


def prefixes_of(ontology: Ontology) -> Prefixes:
    return ontology._prefixes


def derived(ontology: Ontology, key: Hashable, compute: Callable[[Sequence[Triple]], Derived]) -> Derived:
    """Something that follows from the ontology's triples, computed on first use."""
    with ontology._lock:
        if key not in ontology._derived:
            with progress("Reasoning over the ontology"):
                ontology._derived[key] = compute(ontology._triples)
        result: Derived = ontology._derived[key]
    return result


def axioms_of(ontology: Ontology) -> Axioms:
    return derived(ontology, "axioms", axioms_in)


def background(ontology: Ontology, reasoning: str, rules: RuleSet) -> Background:
    """The ontology's closure, with a warning of each rule and axiom that it leaves out."""
    known = closure_of(ontology, rules)
    for obstacle in known.program.left_out:
        notify(f"{obstacle}; such a rule need not hold where terms are unknown, so it is not applied to them")
    axioms_of(ontology).warn_of_unused(reasoning, rules)
    return known


def closure_of(ontology: Ontology, rules: RuleSet, checks: RuleSet | None = None) -> Background:
    """`checks` are rules that join in to find clashes."""

    def compute(triples: Sequence[Triple]) -> Background:
        return Background(triples, Program(RuleSet((*rules.files, *checks.files)) if checks else rules))

    return derived(ontology, (rules, checks), compute)
