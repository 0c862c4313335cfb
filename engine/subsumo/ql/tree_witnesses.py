"""Tree witnesses: the parts of a query that unnamed individuals can satisfy. rules/tree-witness.lp finds them."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import clingo

from subsumo.logic import solver
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import program_text
from subsumo.model.errors import LimitError
from subsumo.model.graphs import by_key
from subsumo.model.tbox import Existential, Role, TBox
from subsumo.model.terms import Term, Triple, is_constant, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.monitor import checkpoint

MAX_TREE_WITNESSES = 1000
MAX_BINDINGS = 100_000


@dataclass(frozen=True)
class TreeWitness:
    """If all `roots` are one member of one of the `generators`, the `atoms` hold without a match for the `omitted`.

    With no roots, any member of a generator will do.
    """

    atoms: tuple[int, ...]
    omitted: tuple[Term, ...]
    roots: tuple[Term, ...]
    generators: tuple[Term, ...]
    bindings: tuple[tuple[Term, Term], ...]  # for variables in the place of a class or property


def tree_witnesses(triples: Sequence[Triple], existential: Collection[Term], tbox: TBox) -> list[TreeWitness]:
    """Find the parts of a query that unnamed individuals can satisfy. Only `existential` variables may match those.

    >>> has_child = Existential("<Parent>", False, (Role("<child>"),), (), False)
    >>> tree_witnesses([("?x", "<child>", "?y")], ["?y"], TBox({"<Parent>": has_child}, (), (), {}, {}))
    [TreeWitness(atoms=(0,), omitted=('?y',), roots=('?x',), generators=('<Parent>',), bindings=())]
    """
    found = _search(triples, existential, tbox, MAX_TREE_WITNESSES)
    check_count(len(found))
    return [w if w.roots else replace(w, generators=tuple(tbox.ancestors(w.generators))) for w in found]


def witnesses_by_top(triples: Sequence[Triple], existential: Collection[Term], tbox: TBox) -> list[TreeWitness]:
    """As `tree_witnesses`, for a caller that can take very many bindings.

    Even without roots, the generators are only those of the witness's highest node, and not their ancestors.
    """
    found = _search(triples, existential, tbox, MAX_BINDINGS)
    check_count(len({witness.atoms for witness in found}))
    if len(found) > MAX_BINDINGS:
        message = f"unnamed individuals match the query's variable classes and properties in over {MAX_BINDINGS:,} ways"
        raise LimitError(message, hint="name some of those, or select more of the other variables")
    return found


def check_count(witnesses: int) -> None:
    if witnesses > MAX_TREE_WITNESSES:
        message = f"the query has more than {MAX_TREE_WITNESSES:,} tree witnesses, so its rewriting is too large"
        raise LimitError(message, hint="select more of its variables")


def _search(triples: Sequence[Triple], existential: Collection[Term], tbox: TBox, most: int) -> list[TreeWitness]:
    """Stop once there are over `most` witnesses, or too many sets of atoms that they cover."""
    hidden = [term for term in unknowns(triples) if term in existential]
    candidates = _candidates(triples, hidden, tbox)
    if not candidates:
        return []
    representative = _representatives(triples, candidates, tbox)
    alike = by_key((chosen, generator) for generator, chosen in representative.items())
    numbering = Numbering()
    found: dict[tuple[tuple[int, ...], tuple[tuple[Term, Term], ...]], tuple[set[Term], set[Term]]] = {}
    parts: set[tuple[int, ...]] = set()
    decoded: dict[clingo.Symbol, tuple[str, list[int]]] = {}

    def take(atoms: Sequence[clingo.Symbol]) -> bool:
        shown: dict[str, list[list[int]]] = {"covers": [], "top": [], "bound": [], "root": []}
        for atom in atoms:
            if (known := decoded.get(atom)) is None:
                known = decoded[atom] = atom.name, [argument.number for argument in atom.arguments]
            shown[known[0]].append(known[1])
        covered = tuple(sorted(index for (index,) in shown["covers"]))
        bindings = tuple(
            (numbering.terms[variable], numbering.terms[term]) for variable, term in sorted(shown["bound"])
        )
        tops, roots = found.setdefault((covered, bindings), (set(), set()))
        tops.update(alike[numbering.terms[shown["top"][0][0]]])
        roots.update(numbering.terms[root] for (root,) in shown["root"])
        parts.add(covered)
        return len(found) <= most and len(parts) <= MAX_TREE_WITNESSES

    solver.each_model(
        _program(triples, hidden, candidates, representative, tbox, numbering), take, "--project", "--eq=0"
    )
    return [_witness(triples, hidden, tbox, *key, *value) for key, value in sorted(found.items())]


def unnamed_candidates(triples: Sequence[Triple], free: Collection[Term], tbox: TBox) -> set[Term]:
    """Return the `free` variables that an unnamed individual might match. The test is quick, and errs towards yes."""
    classes_and_properties = {term for _, p, o in triples for term in ((p, o) if p == RDF.type else (p,))}
    hidden = [term for term in unknowns(triples) if term in free and term not in classes_and_properties]
    return set(_candidates(triples, hidden, tbox))


def _witness(
    triples: Sequence[Triple],
    hidden: Sequence[Term],
    tbox: TBox,
    covered: tuple[int, ...],
    bindings: tuple[tuple[Term, Term], ...],
    tops: set[Term],
    at_root: set[Term],
) -> TreeWitness:
    # A variable that lands on the root but occurs nowhere else needs no match either. Counting it as omitted makes one
    # tree witness of what would be one for each subset of such variables.
    elsewhere = {term for index, triple in enumerate(triples) if index not in covered for term in triple}
    terms = list(dict.fromkeys(term for index in covered for term in triples[index]))
    omitted = tuple(t for t in terms if t in hidden and t not in elsewhere and t not in dict(bindings))
    roots = tuple(term for term in terms if term in at_root and term not in omitted)
    generators = tuple(generator for generator in tbox.existentials if generator in tops)
    return TreeWitness(covered, omitted, roots, generators, bindings)


def _candidates(triples: Sequence[Triple], hidden: Sequence[Term], tbox: TBox) -> dict[Term, set[Term]]:
    """Map each variable that could be unnamed to a superset of the generators whose witness it could be."""
    having = tbox.generators_with
    candidates = {variable: set(tbox.existentials) for variable in hidden}
    edges: list[tuple[Term, Role, Term]] = []
    for subject, property_, object_ in triples:
        if property_ == RDF.type:
            if subject in candidates and is_constant(object_):
                candidates[subject] &= having.get(object_, set())
        elif is_constant(property_) and property_ not in tbox.reflexive:
            edges += ((subject, Role(property_), object_), (object_, Role(property_, True), subject))
    size = None
    while size != (size := sum(map(len, candidates.values()))):
        for variable, role, neighbour in edges:
            if candidates.get(variable):  # the neighbour is its parent, or one of its children
                children = having.get(role, set()) & candidates.get(neighbour, set())
                parents = (having.get(child, ()) for child in children)
                candidates[variable] &= having.get(role.reversed(), set()).union(*parents)
    return {variable: generators for variable, generators in candidates.items() if generators}


def _is_open(triples: Sequence[Triple]) -> bool:
    """Whether a variable stands in the place of a class or property."""
    return any(not is_constant(p) or (p == RDF.type and not is_constant(o)) for _, p, o in triples)


def _representatives(triples: Sequence[Triple], candidates: Mapping[Term, set[Term]], tbox: TBox) -> dict[Term, Term]:
    """Map each candidate generator to the first whose tree the query cannot tell from its own.

    Such trees are bisimilar over the query's terms, as deep as it has variables. Of thousands, a few dozen may remain.
    """
    generators = sorted(set().union(*candidates.values()))
    if _is_open(triples):
        return {generator: generator for generator in generators}
    named = {term for triple in triples for term in triple}

    def firsts(traits: Callable[[Existential], Hashable]) -> dict[Term, Term]:
        first: dict[Hashable, Term] = {}
        return {each: first.setdefault(traits(tbox.existentials[each]), each) for each in generators}

    def own_traits(existential: Existential) -> Hashable:
        node, roles = existential.restriction, frozenset(role for role in existential.roles if role.property in named)
        places = tuple(node in nodes for nodes in candidates.values())
        classes = frozenset(named.intersection(existential.classes))
        return node if node in named else (existential.is_literal, classes, roles, places)

    def with_children(existential: Existential) -> Hashable:
        return chosen[existential.restriction], frozenset(map(chosen.get, existential.classes)) - {None}

    chosen = firsts(own_traits)
    for _ in range(len(candidates) - 1):
        checkpoint()
        if (finer := firsts(with_children)) == chosen:
            break
        chosen = finer
    return chosen


def _program(
    triples: Sequence[Triple],
    hidden: Sequence[Term],
    candidates: Mapping[Term, set[Term]],
    representative: Mapping[Term, Term],
    tbox: TBox,
    numbering: Numbering,
) -> str:
    lines = [
        f"atom({index},{','.join(str(numbering(term)) for term in triple)})." for index, triple in enumerate(triples)
    ]
    lines += (
        f"{'constant' if is_constant(term) else 'variable'}({number})." for number, term in enumerate(numbering.terms)
    )
    lines += (f"existential({numbering(variable)})." for variable in hidden)
    kept = sorted(set(representative.values()))
    lines += (f"candidate({numbering(v)},{numbering(g)})." for v, own in candidates.items() for g in kept if g in own)
    lines.append(f"size({len(candidates)}).type({numbering(RDF.type)}).")
    named, is_open = {term for triple in triples for term in triple}, _is_open(triples)
    for existential in map(tbox.existentials.__getitem__, kept):
        node = numbering(existential.restriction)
        lines.append(f"generator({node})." + (f"literal_valued({node})." if existential.is_literal else ""))
        classes = (
            representative.get(c, c) for c in existential.classes if is_open or c in named or c in representative
        )
        lines += (f"has_class({node},{numbering(class_)})." for class_ in dict.fromkeys(classes))
        lines += (
            f"role({node},{numbering(role.property)},{'backward' if role.inverse else 'forward'})."
            for role in existential.roles
            if role.property in named or (is_open and is_constant(role.property))
        )
    lines += (f"loop({numbering(property_)})." for property_ in tbox.reflexive if is_constant(property_))
    return program_text("tree-witness.lp") + "".join(lines)
