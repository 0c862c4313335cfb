"""Minimizing a SPARQL query: its text is edited and read again until nothing more can go."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.containment.evidence import ContainmentProver
from subsumo.containment.naming import Naming
from subsumo.minimization.filters import redundant_clauses
from subsumo.minimization.parts import QueryPart, parts
from subsumo.minimization.reductions import MergingReduction, QlReduction, Reduction
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple
from subsumo.syntax.sparql.editing import cut, edited, without
from subsumo.syntax.sparql.parser import parse_query
from subsumo.syntax.sparql.spans import SpannedQuery, parse_with_spans
from subsumo.syntax.sparql.writer import prologue


@dataclass(frozen=True)
class Minimized:
    text: str
    dropped: list[tuple[str, str]]  # each pattern, branch or condition, with the reason
    as_set: bool  # whether an answer may now come a different number of times
    needs_reasoning: bool  # whether the plain prover rejects a change


def minimize_sparql(
    text: str,
    source: str,
    outside: Callable[[str], str | None],
    base: str | None,
    prover: ContainmentProver,
    keep_duplicates: bool = False,
    plain: ContainmentProver | None = None,
) -> Minimized:
    """Return an equivalent query from which no further triple pattern, branch or condition can be dropped.

    Each part made of joins and unions is minimized with the variables that the rest uses held fixed. Duplicates are
    kept wherever they decide an answer, and with `keep_duplicates` also where they only repeat one. `plain` is the
    prover for a store that does not reason.
    """
    parse_query(text, source, outside, base)  # for its limit on depth
    current = parse_with_spans(text, source, outside, base)
    borrowed = prologue(current.borrowed)
    dropped: list[tuple[str, str]] = []
    as_set = needs_reasoning = False

    def naming(text: str, tbox: TBox) -> Naming:
        return Naming.of(parse_query(text, source, outside, base), tbox)

    def naming_without(query: SpannedQuery, tbox: TBox, gone: set[int]) -> Naming:
        return naming(without(query, gone) if gone else query.text, tbox)

    def reduction_of(part: QueryPart, merging: bool) -> Reduction:
        if merging:
            return MergingReduction.best(part, prover)
        if isinstance(prover, QlProver):
            return QlReduction(part, prover, partial(naming_without, current, prover.tbox)).run()
        return Reduction(part, prover).run()

    def drop_clause() -> bool:
        """Clauses go one at a time, since two may each follow from the other."""
        nonlocal current
        for clause, reason in redundant_clauses(current):
            shorter = parse_with_spans(cut(current.text, clause), source, outside, base)
            # Under `ql`, a variable that a FILTER reads must have a name.
            if isinstance(prover, QlProver) and (
                _existentials(naming(current.text, prover.tbox)) != _existentials(naming(shorter.text, prover.tbox))
            ):
                continue
            dropped.append((clause.text, reason))
            current = shorter
            return True
        return False

    # Variables are merged only when nothing else can go, so that the text changes as little as may be.
    merging = False
    while True:
        while drop_clause():
            merging = False
        found = parts(current.query, keep_duplicates)
        reductions = _reductions(found, partial(reduction_of, merging=merging))
        if gone := {identity for reduction in reductions for identity in reduction.gone()}:
            replaced = {key: triple for reduction in reductions for key, triple in reduction.replaced().items()}
            shorter = parse_with_spans(without(current, gone, replaced), source, outside, base)
            if (result := _with_columns_of(current, shorter)) is None:
                break
            for reduction in reductions:
                dropped += reduction.report(current.query.prefixes)
                as_set |= reduction.as_set
                needs_reasoning = needs_reasoning or not (plain is None or reduction.holds_for(plain))
            current = parse_with_spans(result, source, outside, base)
        if merging and not gone:
            break
        # Among several parts, one may have let go of a variable that held another fixed.
        merging = not gone or (len(found) == 1 and not merging)
    return Minimized(borrowed + current.text, dropped, as_set, needs_reasoning)


def _reductions(found: list[QueryPart], reduce: Callable[[QueryPart], Reduction]) -> list[Reduction]:
    """A part whose premises are about to change waits a round, so that its reasons name only what remains."""
    reductions = []
    gone: set[int] = set()
    for part in found:
        if gone.isdisjoint(part.premises.sources):
            reductions.append(reduce(part))
            gone |= reductions[-1].gone()
    return reductions


def _existentials(naming: Naming) -> Counter[tuple[Triple, frozenset[Term]]]:
    return Counter((triple, bgp.existential.intersection(triple)) for bgp in naming.patterns for triple in bgp.triples)


def _with_columns_of(old: SpannedQuery, new: SpannedQuery) -> str | None:
    """Write out each `SELECT *` of the new text whose columns changed. Return None if one has no column left."""
    changed = [(span, was) for (_, was), (span, now) in zip(old.stars, new.stars, strict=True) if was != now]
    if not all(variables for _, variables in changed):
        return None
    return edited(new.text, [(span, " ".join(variables)) for span, variables in changed])
