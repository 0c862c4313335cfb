"""What follows from a repeated step by induction on its length.

If the rules carry a triple over one step, they carry it over any number. So under RDFS, `?x a ?c` and
`?c rdfs:subClassOf* :B` give `?x a :B`.
"""

from collections.abc import Callable, Collection, Iterator, Sequence

from subsumo.containment.full_sparql.cases import Atom, Path
from subsumo.model.algebra import BGP, STEP_END, STEP_START
from subsumo.model.terms import Term, Triple, substitute

_FIRST, _HERE, _NEXT = "?first", "?here", "?next"


def carried(
    triples: Sequence[Triple],
    atoms: Sequence[Atom],
    avoided: Collection[Term],
    follows: Callable[[tuple[Triple, ...], Triple], bool],
) -> Iterator[Triple]:
    """Yield triples that hold beside these, given the paths among the atoms. None is about an `avoided` term."""
    for path, ends in atoms:
        if not (isinstance(path, Path) and isinstance(path.step, BGP) and len(path.step.triples) == 1):
            continue
        (step,) = path.step.triples
        if {step[0], step[2]} != {STEP_START, STEP_END} or any(end in avoided for end in ends):
            continue
        for (origin, goal), (first, second) in ((ends, (_HERE, _NEXT)), (ends[::-1], (_NEXT, _HERE))):
            one_step = _between(first, step, second)
            for triple in (each for each in triples if origin in each and not any(t in avoided for t in each)):
                before, after, last = (substitute(triple, {origin: term}) for term in (_HERE, _NEXT, goal))
                if follows((before, one_step), after):
                    yield last
        start, end = ends
        two_steps = (_between(_FIRST, step, _HERE), _between(_HERE, step, _NEXT))
        if path.modifier == "+" and follows(two_steps, _between(_FIRST, step, _NEXT)):
            yield _between(start, step, end)


def _between(start: Term, step: Triple, end: Term) -> Triple:
    return substitute(step, {STEP_START: start, STEP_END: end})
