"""Minimal equivalents of unions of SWLF queries.

A disjunct is minimal when, with the equalities that hold in all its branches applied, no atom can be removed.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from subsumo.containment.by_chase import chase_of, declared
from subsumo.containment.chase import Chase, Theory
from subsumo.minimization.backchase import MAX_SETS, distinct, minimal_sets, too_many
from subsumo.model.graphs import by_key
from subsumo.model.swlf import C_EXT, C_SUB, EQUAL, P_EXT, P_SUB, SORTS, Disjunct, QueryAtom, RqlQuery
from subsumo.model.terms import Term, is_constant


@dataclass(frozen=True)
class Minimal:
    disjuncts: list[Disjunct]  # none if the query is unsatisfiable
    dropped: list[tuple[str, str]]  # patterns as written, each with the reason


class _Parts:
    """Tests which parts of a query's body are still contained in a union."""

    def __init__(
        self, theory: Theory, head: tuple[Term, ...], parts: Sequence[Sequence[QueryAtom]], union: Sequence[Disjunct]
    ) -> None:
        self._chase = Chase(theory, Disjunct(head, ()), union, [declared(part, theory) for part in parts])
        self._union = range(len(union))
        self.all = range(len(parts))

    def suffice(self, chosen: frozenset[int]) -> bool:
        return not self._chase.is_possible(chosen, self._union)

    def are_satisfiable(self, chosen: Iterable[int]) -> bool:
        return self._chase.is_possible(set(chosen))

    def fewest(self, among: Iterable[int]) -> list[int]:
        """Find a minimal sufficient subset, dropping later parts first. One always stays, as RQL needs a body."""
        kept = list(among)
        for index in reversed(kept.copy()):
            if len(kept) > 1 and self.suffice(frozenset(kept) - {index}):
                kept.remove(index)
        return kept


def minimize_swlf(theory: Theory, query: RqlQuery) -> Minimal:
    """Drop the unsatisfiable and the redundant disjuncts, and shorten the others."""
    union, dropped = list(query.disjuncts), list[tuple[str, str]]()
    written = [", ".join(text for text, _ in patterns) for patterns in query.patterns]
    kept: dict[int, Disjunct] = {}
    for index, disjunct in enumerate(union):
        if chase_of(theory, disjunct).is_possible():
            kept[index] = disjunct
        else:
            dropped.append((written[index], "it is unsatisfiable: no valid database has an answer to it"))

    def drop_redundant() -> None:
        for index in reversed(list(kept)):
            others = [other for number, other in kept.items() if number != index]
            if others and not chase_of(theory, kept[index], others).is_possible(avoiding=range(len(others))):
                del kept[index]
                dropped.append((written[index], "the other disjuncts give all its answers"))

    drop_redundant()
    for index, disjunct in kept.items():
        kept[index] = _minimize_disjunct(theory, disjunct, query.patterns[index], union, dropped)
    drop_redundant()  # a shorter disjunct is broader
    return Minimal(list(kept.values()), dropped)


def _minimize_disjunct(
    theory: Theory,
    disjunct: Disjunct,
    patterns: Sequence[tuple[str, tuple[QueryAtom, ...]]],
    union: Sequence[Disjunct],
    dropped: list[tuple[str, str]],
) -> Disjunct:
    """Drop whole patterns first, so that each can be given its reason, and then single atoms."""
    covered = {atom for _, atoms in patterns for atom in atoms}
    patterns = [*patterns, *(("a condition", (atom,)) for atom in disjunct.atoms if atom not in covered)]
    parts = _Parts(theory, disjunct.head, [atoms for _, atoms in patterns], union)
    kept = parts.fewest(parts.all)
    remaining = Disjunct(disjunct.head, tuple(dict.fromkeys(atom for index in kept for atom in patterns[index][1])))
    for text, atoms in (patterns[index] for index in parts.all if index not in kept):
        shared = tuple(v for v in remaining.variables() if any(v in atom.terms for atom in atoms))
        support = _Parts(theory, shared, [patterns[index][1] for index in kept], [Disjunct(shared, atoms)])
        if support.suffice(frozenset()):
            reason = "the schema alone makes it hold"
        elif support.suffice(frozenset(support.all)):
            reason = "it follows from " + ", ".join(patterns[kept[index]][0] for index in support.fewest(support.all))
        else:
            reason = "whatever it rules out, the rest of the query rules out or gives anyway"
        dropped.append((text, reason))

    equalities = _equalities(theory, remaining)
    minimal = _fewest_atoms(theory, remaining.substituted(equalities), union)
    for text, atoms in (patterns[index] for index in kept):
        if any(atom.substituted(equalities) not in minimal.atoms for atom in atoms):
            places = (place for a in atoms for place in zip(a.terms, SORTS.get(a.predicate, ""), strict=False))
            forced = {sort for term, sort in places if term in equalities}
            why = "the schema leaves one choice for a class or property in it" if forced else "part of it always holds"
            if "r" in forced:
                why = "a variable in it always equals another term"
            dropped.append((text, f"it is simplified: {why}"))
    return minimal


def _equalities(theory: Theory, disjunct: Disjunct) -> dict[Term, Term]:
    branch = chase_of(theory, disjunct).certain()
    own = disjunct.variables()
    classes: dict[Term, Term] = {}
    for variable in own if branch else ():  # the head's come first, and so keep their names
        representative = branch.of(variable) if branch else variable
        classes.setdefault(representative, representative if is_constant(representative) else variable)
    return {v: classes[branch.of(v)] for v in own if branch and classes[branch.of(v)] != v}


def _fewest_atoms(theory: Theory, disjunct: Disjunct, union: Sequence[Disjunct]) -> Disjunct:
    atoms = [atom for atom in disjunct.atoms if atom.predicate != EQUAL or len(set(atom.terms)) > 1]
    parts = _Parts(theory, disjunct.head, [[atom] for atom in atoms], union)
    return Disjunct(disjunct.head, tuple(atoms[index] for index in parts.fewest(parts.all)))


def universal_plan(theory: Theory, open_theory: Theory, disjunct: Disjunct) -> Disjunct | None:
    """Return what holds in every branch of the chase beyond the schema's facts, or None if there is no branch."""
    if not chase_of(theory, disjunct).is_possible():
        return None
    disjunct = disjunct.substituted(_equalities(theory, disjunct))
    branch = chase_of(open_theory, disjunct).certain()
    assert branch is not None  # a closed schema allows no database that the open one does not
    own, stated = disjunct.substituted(branch.representatives), set(theory.facts)
    atoms = [
        atom for atom in dict.fromkeys((*own.atoms, *branch.atoms)) if atom not in stated and atom.predicate in SORTS
    ]
    # Renamed, or chasing the plan would take its existential variables for its own.
    plan = Disjunct(own.head, tuple(atoms) or own.atoms)
    return plan.substituted({v: f"_:.{v}" for v in plan.variables() if v not in disjunct.variables()})


def backchase_swlf(
    theory: Theory,
    open_theory: Theory,
    union: Sequence[Disjunct],
    search: Callable[..., Iterator[tuple[int, ...]]] = minimal_sets,
) -> list[list[Disjunct]]:
    """Find every minimal equivalent, the smallest first."""

    def candidates_of(disjunct: Disjunct) -> Iterator[Disjunct]:
        if (plan := universal_plan(theory, open_theory, disjunct)) is None:
            return
        elements, rivals = _with_choices(theory, plan, disjunct)
        parts = _Parts(theory, plan.head, [[atom] for atom in elements], union)
        minimal = search(len(elements), parts.suffice, rivals)
        for chosen in filter(parts.are_satisfiable, _with_equalities(minimal, elements, rivals)):
            found = Disjunct(plan.head, tuple(elements[index] for index in chosen) or plan.atoms[:1])
            if any(atom.predicate != EQUAL for atom in found.atoms):
                yield _fewest_atoms(theory, found.substituted(_equalities(theory, found)), union)

    candidates = distinct((found for disjunct in union for found in candidates_of(disjunct)), lambda found: found)
    chases = [chase_of(theory, disjunct, candidates) for disjunct in union]
    covers = search(len(candidates), lambda chosen: not any(chase.is_possible(avoiding=chosen) for chase in chases))
    unions = [[candidates[index] for index in chosen] for chosen in covers]
    return sorted(unions, key=lambda found: (len(found), sum(len(disjunct.atoms) for disjunct in found)))


def _with_equalities(
    sets: Iterable[tuple[int, ...]], elements: Sequence[QueryAtom], rivals: Sequence[Sequence[int]]
) -> Iterator[tuple[int, ...]]:
    """Yield each set, and each way to fix more of its variables. Equalities do not count, so these are minimal too."""
    seen: set[frozenset[int]] = set()
    for chosen in sets:
        used = {term for index in chosen for term in elements[index].terms}
        free = [
            group for group in rivals if group and elements[group[0]].terms[0] in used and set(group).isdisjoint(chosen)
        ]
        for extra in product(*([None, *group] for group in free)):
            if (narrower := frozenset(index for index in (*chosen, *extra) if index is not None)) not in seen:
                seen.add(narrower)
                if len(seen) > MAX_SETS:
                    raise too_many()
                yield tuple(sorted(narrower))


def _with_choices(theory: Theory, plan: Disjunct, original: Disjunct) -> tuple[list[QueryAtom], list[list[int]]]:
    """Add to the plan's atoms those that hold in only some branches: which class or property an extent belongs to.

    A constant there becomes a variable too, so that proper extents can add up to an extended one.
    """
    if not theory.is_closed:
        return list(plan.atoms), []
    values = by_key(chase_of(theory, plan).possible_values())
    elements: list[QueryAtom] = []
    orders: dict[Term, str] = {}
    for number, atom in enumerate(plan.atoms):
        if atom.predicate in (C_EXT, P_EXT):
            place, order = (0, C_SUB) if atom.predicate == C_EXT else (1, P_SUB)
            if is_constant(owner := atom.terms[place]):
                constant, owner = owner, f"_:.extent{number}"
                values[owner] = [constant]
                atom = QueryAtom(atom.predicate, (*atom.terms[:place], owner, *atom.terms[place + 1 :]))
                below = (other for other in plan.atoms if other.predicate == order and other.terms[0] == constant)
                elements += (QueryAtom(order, (owner, other.terms[1])) for other in below)
            if owner in original.variables() or owner.startswith("_:.extent"):
                orders[owner] = order
        elements.append(atom)
    rivals = []
    for owner, order in orders.items():
        above = (fact.terms[1] for fact in theory.facts if fact.predicate == order and fact.terms[0] in values[owner])
        choices = [
            *(QueryAtom(EQUAL, (owner, value)) for value in values[owner]),
            *(QueryAtom(order, (owner, upper)) for upper in above),
        ]
        choices = [choice for choice in dict.fromkeys(choices) if choice not in elements]
        rivals.append([len(elements) + index for index, choice in enumerate(choices) if choice.predicate == EQUAL])
        elements += choices
    return elements, rivals
