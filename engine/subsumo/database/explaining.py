"""Explaining a knowledge base's triples and answers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from subsumo.api.proof import Proof
from subsumo.api.resource_arguments import resource_term
from subsumo.api.results import Result
from subsumo.explanation.provenance import Supporter, explainable_pattern
from subsumo.explanation.prover import Prover
from subsumo.explanation.steps import Step
from subsumo.logic.datalog import Atom
from subsumo.logic.reasoning import SWLF, swlf_refused
from subsumo.logic.rule_files import Predicate, RuleSet, load_rules
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError, notify
from subsumo.model.terms import Term, Triple, is_iri
from subsumo.sparql.hints import hint_at_nearest
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.sparql.tokens import parse_term

if TYPE_CHECKING:
    from rdflib.term import Identifier

    from subsumo.api.knowledge_base import KnowledgeBase
    from subsumo.api.query import QueryLike

Row: TypeAlias = tuple[Term | None, ...]
Explained: TypeAlias = "tuple[tuple[Identifier | None, ...], list[Proof]]"

_SUCCESSOR = Predicate("ql_successor", 3)
_ANSWERS_AT_ONCE = 50
_BARE_IRI = re.compile(r"[A-Za-z][\w+.-]*://\S*")
_TERM_HINT = 'write a term as in Turtle: prefix:name, <http://...>, a, "text"@en, 42 or _:label'


def explain(kb: KnowledgeBase, triple: object) -> Proof | None:
    with _prover(kb) as prover:
        (step,) = prover.prove([read_triple(triple, kb._prefixes)])
    return Proof(step, kb._prefixes.known()) if step else None


def explain_all(kb: KnowledgeBase, triple: object) -> list[Proof]:
    with _prover(kb) as prover:
        steps = prover.alternatives(read_triple(triple, kb._prefixes))
    prefixes = kb._prefixes.known()
    return [Proof(step, prefixes) for step in steps]


def nearest_miss(kb: KnowledgeBase, triple: object) -> Proof | None:
    with _prover(kb) as prover:
        step = prover.nearest_miss(read_triple(triple, kb._prefixes))
    return Proof(step, kb._prefixes.known()) if step else None


def explain_query(kb: KnowledgeBase, query: QueryLike, named_only: bool) -> Iterator[Explained]:
    from subsumo.syntax.rdf.rdflib_terms import to_rdflib

    answers = explain_answers(kb, kb.query(query, named_only=named_only), named_only)
    return ((tuple(to_rdflib(term) if term else None for term in row), proofs) for row, proofs in answers)


def warn_of_absent_terms(kb: KnowledgeBase, triple: Triple) -> None:
    iris = [term for term in dict.fromkeys(triple) if is_iri(term) and term not in _rules(kb).terms]
    with kb._open_store.session() as session:
        known = session.ids(iris)
        hint_at_nearest(session, [term for term in iris if term not in known])


def explain_answers(
    kb: KnowledgeBase, result: Result, named_only: bool, rows: Iterable[Row] | None = None
) -> Iterator[tuple[Row, list[Proof]]]:
    """Each of the result's rows, or of the given ones, with the proofs of the triples in one match."""
    query, rules = result._query, _rules(kb)
    if not isinstance(query, ParsedQuery):
        raise InputError("the answers of RQL cannot be explained", hint="write the query in SPARQL")
    explainable_pattern(query)
    if is_ql := kb.reasoning == "ql":
        rules = RuleSet((*rules.files, *load_rules(("ql-witness.lp",), _replacing(kb, "ql-witness.lp")).files))
    prefixes = Prefixes(result._prefixes).known()

    def explained() -> Iterator[tuple[Row, list[Proof]]]:
        answers = iter(chain.from_iterable(result._batches()) if rows is None else rows)
        saturation = kb._saturation(kb.reasoning)
        tbox = saturation.tbox if is_ql else None
        with saturation.session() as saturated, kb._open_store.session() as asserted:
            prover, supporter = Prover(asserted, rules), Supporter(saturated, query, tbox, named_only)
            while batch := list(islice(answers, _ANSWERS_AT_ONCE)):
                supports = list(map(supporter.support, batch))
                given = dict.fromkeys(Atom(_SUCCESSOR, link) for each in supports for link in each.successors)
                triples = list(dict.fromkeys(triple for each in supports for triple in each.triples))
                steps = dict(zip(triples, prover.prove(triples, list(given)), strict=True))
                for row, each in zip(batch, supports, strict=True):
                    yield row, [Proof(step, prefixes) for step in _found(each.triples, steps)]

    return explained()


def read_triple(triple: object, prefixes: Prefixes) -> Triple:
    if not isinstance(triple, tuple | list) or len(triple) != 3:
        raise InputError(f"{triple!r} is not a triple", hint="give (subject, property, object)")
    subject, property_, object_ = (_read_term(term, prefixes) for term in triple)
    return subject, property_, object_


def _read_term(term: object, prefixes: Prefixes) -> Term:
    if not isinstance(term, str):
        raise InputError(f"{term!r} is not an RDF term", hint=f"give an rdflib term, or {_TERM_HINT}")
    if hasattr(term, "n3"):
        from subsumo.syntax.rdf.rdflib_terms import from_rdflib

        return from_rdflib(term)  # type: ignore[arg-type]
    text = term.strip()
    if re.fullmatch(r"_:[\w.-]+", text):
        return text
    if _BARE_IRI.fullmatch(text):
        return resource_term(text, prefixes)
    try:
        return parse_term(text, "<term>", prefixes.namespace)
    except InputError as error:
        raise InputError(f"{text!r} is not an RDF term: {error.message}", hint=_TERM_HINT) from None


def _rules(kb: KnowledgeBase) -> RuleSet:
    if kb.reasoning in SWLF:
        raise swlf_refused(kb.reasoning)
    return kb._saturation(kb.reasoning).rules


def _replacing(kb: KnowledgeBase, name: str) -> list[Path]:
    return [path for path in kb._rule_paths if path.name == name]


@contextmanager
def _prover(kb: KnowledgeBase) -> Iterator[Prover]:
    rules = _rules(kb)
    with kb._open_store.session() as session:
        yield Prover(session, rules)


def _found(triples: Sequence[Triple], steps: dict[Triple, Step | None]) -> Iterator[Step]:
    for triple in triples:
        if step := steps[triple]:
            yield step
        else:
            notify(f"the rules give no proof of {' '.join(triple)}, which an answer matched")
