"""Explaining a knowledge base's triples and answers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice

from subsumo.database.answers import Answers, Row
from subsumo.database.snapshot import Snapshot
from subsumo.explanation.guided import GuidedProver, can_guide
from subsumo.explanation.proof_trees import ProofTree, Step, terms_in
from subsumo.explanation.provenance import Supporter, explainable_pattern
from subsumo.explanation.prover import Prover
from subsumo.explanation.resolution import OutOfEffort
from subsumo.labelling.labeller import Labeller
from subsumo.logic.datalog import Atom
from subsumo.logic.rule_files import Predicate, RuleSet, load_program, load_rules
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError, notify
from subsumo.model.reasoning import QL
from subsumo.model.terms import Triple, is_iri
from subsumo.sparql.hints import warn_of_absent_iris
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Prefixes

_SUCCESSOR = Predicate("ql_successor", 3)
_WITNESS_RULES = "ql-witness.lp"
_ANSWERS_AT_ONCE = 50


def find_proofs(snapshot: Snapshot, search: Callable[[Prover], Iterable[Step | None]]) -> list[ProofTree]:
    """Give the search a prover, which works backwards from a triple to the asserted ones."""
    rules = _rules(snapshot)

    def found(session: Session, prover: Prover) -> list[ProofTree]:
        steps = list(filter(None, search(prover)))
        labels = Labeller(session, snapshot.languages).captions(terms_in(steps))
        return [ProofTree(step, snapshot.prefixes.known(), labels) for step in steps]

    if not can_guide(rules):
        with _or_guided(), snapshot.store.session() as session:
            return found(session, Prover(session, rules, may_give_up=not snapshot.rule_paths))
    with snapshot.materialization().session() as session:
        return found(session, GuidedProver(session, rules))


@contextmanager
def _or_guided() -> Iterator[None]:
    """A blind search can drown in a large ontology. The shipped rules are monotone, so a saturation can guide them."""
    try:
        yield
    except OutOfEffort:
        notify("the search for a shortest proof took too long, so this one may be longer")


def warn_of_absent_terms(snapshot: Snapshot, triple: Triple) -> None:
    terms = [term for term in filter(is_iri, triple) if term not in _rules(snapshot).terms]
    with snapshot.store.session() as session:
        warn_of_absent_iris(session, terms)


def explain_answers(
    snapshot: Snapshot, result: Answers, named_only: bool, rows: Iterable[Row] | None = None
) -> Iterator[tuple[Row, list[ProofTree]]]:
    """Pair each of the result's rows, or of the given ones, with the proofs of the triples in one match."""
    query, rules = result.query, _rules(snapshot)
    if not isinstance(query, ParsedQuery):
        raise InputError("the answers of RQL cannot be explained", hint="write the query in SPARQL")
    explainable_pattern(query)
    is_guided = can_guide(rules)
    if snapshot.reasoning.has_unnamed:
        replacements = [path for path in snapshot.rule_paths if path.name == _WITNESS_RULES]
        known = load_program(QL.rule_files, snapshot.rule_paths) if is_guided else rules
        rules = RuleSet((*known.files, *load_rules((_WITNESS_RULES,), replacements).files))
    prefixes = Prefixes(result.prefixes).known()

    def explained() -> Iterator[tuple[Row, list[ProofTree]]]:
        answers = iter(result.rows() if rows is None else rows)
        saturation = snapshot.materialization()
        tbox = saturation.tbox if snapshot.reasoning.has_unnamed else None
        with saturation.session() as saturated, snapshot.store.session() as asserted:
            supporter = Supporter(saturated, query, tbox, named_only)
            blind = None if is_guided else Prover(asserted, rules, may_give_up=not snapshot.rule_paths)
            guided = cache(lambda: GuidedProver(saturated, saturation.rules))
            # No saturation has unnamed individuals. Their steps rest on it, and its triples are proved next.
            witnessing = Prover(saturated, rules) if tbox else None
            while batch := list(islice(answers, _ANSWERS_AT_ONCE)):
                supports = list(map(supporter.support, batch))
                given = dict.fromkeys(Atom(_SUCCESSOR, link) for each in supports for link in each.successors)
                triples = list(dict.fromkeys(triple for each in supports for triple in each.triples))
                if witnessing and (given or is_guided):
                    search = partial(Prover.completed, steps=witnessing.prove(triples, list(given)))
                else:
                    search = partial(Prover.prove, triples=triples)
                steps = dict(zip(triples, _searched(search, blind, guided), strict=True))
                labels = Labeller(saturated, snapshot.languages).captions(terms_in(filter(None, steps.values())))
                for row, each in zip(batch, supports, strict=True):
                    yield row, [ProofTree(step, prefixes, labels) for step in _found(each.triples, steps)]

    return explained()


def _searched(
    search: Callable[[Prover], list[Step | None]], blind: Prover | None, guided: Callable[[], Prover]
) -> list[Step | None]:
    if blind:
        with _or_guided():
            return search(blind)
    return search(guided())


def _rules(snapshot: Snapshot) -> RuleSet:
    return snapshot.materialization(snapshot.reasoning.on_triples()).rules


def _found(triples: Sequence[Triple], steps: dict[Triple, Step | None]) -> Iterator[Step]:
    for triple in triples:
        if step := steps[triple]:
            yield step
        else:
            notify(f"the rules give no proof of {' '.join(triple)}, which an answer matched")
