"""Small graphs on which two queries may differ: those that open branches describe, and those of the queries' shapes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count, islice, product, zip_longest
from typing import cast

from subsumo.containment.freezing import FROZEN, freeze, frozen_iri
from subsumo.containment.full_sparql.cases import QUAD, TRIPLE, Case, Path, Table, name_of
from subsumo.containment.full_sparql.conditions import ERROR, Condition, is_computable, simplified, truth_under
from subsumo.containment.full_sparql.tableau import Branch, Goal, Tableau
from subsumo.containment.full_sparql.unfolding import Unfolder
from subsumo.model import algebra
from subsumo.model.algebra import GraphPattern, ParsedQuery, mentioned, operands
from subsumo.model.tbox import Role
from subsumo.model.temporal import Moment
from subsumo.model.terms import (
    Quad,
    Term,
    Triple,
    is_blank,
    is_iri,
    is_literal,
    is_well_formed,
    literal,
    literal_parts,
)
from subsumo.model.values import INTEGER, Number, integer_term, value_of
from subsumo.model.vocabulary import RDF, RDFS, XSD

Graph = tuple[Triple | Quad, ...]

_MAX_TRIES = 3_000  # values that are tried for the variables of one graph
_MAX_COPIES = 1_001
_FILLER = (frozen_iri("?something"), frozen_iri("?related"), frozen_iri("?anything"))
_GENERATORS = 3  # the classes that are tried for what gives an unnamed individual


def graphs_of(branch: Branch) -> Iterator[Graph]:
    """Give the variables values that meet the conditions, as far as a short search finds them.

    The first graph has the plainest values. A second has others than those that the queries name. Further ones
    leave unnamed what may be.
    """
    case = branch.goal.case
    # A path whose length is still open gets no step, if it may have none.
    joined = {
        a.terms[1]: a.terms[0]
        for a in case.atoms
        if isinstance(a.kind, Path) and a.terms[0].startswith("?second#") and a not in branch.goal.split
    }
    case = case.substituted({old: new for old, new in joined.items() if old[0] == "?"})
    triples = [(s, p, o) for kind, (s, p, o) in (atom for atom in case.atoms if atom.kind == TRIPLE)]
    nodes = {term for s, _, o in triples for term in (s, o)}
    for kind, terms in case.atoms:
        if isinstance(kind, Path) and kind.needs_node and terms[0] not in nodes:
            triples.append((*_FILLER[:2], terms[0]))
    named = {term for each in case.conditions for term in operands(each.expression) if isinstance(term, str)}
    atoms = [atom for target in branch.goal.targets for atom in target.atoms]
    named.update(term for atom in atoms for term in atom.terms if is_literal(term))
    named.update(term for kind, _ in atoms if isinstance(kind, Table) for row in kind.rows for term in row)
    quads = [(*(terms[1:] or _FILLER), terms[0]) for kind, terms in case.atoms if kind == QUAD]

    def candidates() -> Iterator[tuple[list[Triple], dict[Term, Term]]]:
        yield triples, (plainest := _values(branch, case, set()))
        yield triples, _values(branch, case, named)
        yield from ((each, plainest) for each in _with_unnamed(triples, branch))

    for stated, values in candidates():
        graph = _substituted((*stated, *quads), values)
        if all(is_well_formed(each[:3]) and all(map(is_iri, each[3:])) for each in graph):
            yield graph


def _substituted(statements: Iterable[Sequence[Term]], terms: Mapping[Term, Term]) -> Graph:
    return cast(Graph, tuple(dict.fromkeys(tuple(terms.get(term, term) for term in each) for each in statements)))


def _with_unnamed(triples: Sequence[Triple], branch: Branch) -> Iterator[list[Triple]]:
    """Leave out the variables that may be unnamed, and give their neighbours classes that require such individuals."""
    unnamed, tbox = branch.goal.case.unnamed, branch.tableau.unfolder.tbox
    if not unnamed or tbox is None:
        return

    def classes(role: Role) -> list[Term]:
        generators = sorted(tbox.generators_with.get(role, ()))
        below = branch.saturation.index.matching([None, (RDFS.subClassOf,), generators]) if generators else ()
        return sorted(filter(is_iri, {*generators, *(class_ for class_, _, _ in below)}))

    edges = [
        (s, Role(p)) if o in unnamed else (o, Role(p, True))
        for s, p, o in triples
        if (s in unnamed) != (o in unnamed) and p != RDF.type
    ]
    types = [[(node, RDF.type, class_) for class_ in classes(role)] for node, role in edges]
    for chosen in islice(product(*types), _GENERATORS):
        yield [*(triple for triple in triples if unnamed.isdisjoint(triple)), *chosen]


def in_datasets(graph: Graph, narrow: ParsedQuery, broad: ParsedQuery, endpoints: Sequence[Term]) -> Iterator[Graph]:
    """Put the triples where the narrower query's FROM looks. Each graph that FROM or SERVICE names must exist."""
    if endpoints and any(is_blank(term) for each in graph if len(each) == 4 for term in each):
        return  # The blank nodes of a SERVICE join with no others, as those of a graph would.
    if narrow.dataset == broad.dataset and not any(len(each) == 4 for each in graph):
        yield (*graph, *((*_FILLER, name) for name in endpoints))  # FROM is ignored where no graph is loaded.
        return
    datasets = [query.dataset for query in (narrow, broad) if query.dataset]
    names = dict.fromkeys((*endpoints, *(name for each in datasets for name in (*each.default, *(each.named or ())))))
    if narrow.dataset and narrow.dataset.named:
        graph = _substituted(graph, dict.fromkeys(_frozen_in(each[3:] for each in graph), narrow.dataset.named[0]))
    homes: list[tuple[Term, ...]] = [(name,) for name in narrow.dataset.default] if narrow.dataset else []
    for home in homes or [()]:
        placed = cast(Graph, tuple(each if len(each) == 4 else (*each, *home) for each in graph))
        yield (*placed, *((*_FILLER, name) for name in names if all(each[3:] != (name,) for each in placed)))


def _values(branch: Branch, case: Case, avoided: set[Term]) -> dict[Term, Term]:
    variables, names = case.variables(), dict[Term, Term]()
    for variable in variables:
        stem = name_of(variable).replace("_:.", "?node")
        names[variable] = next(
            n for number in count(1) if (n := f"{stem}{number if number > 1 else ''}") not in names.values()
        )
    ranges = {names[v]: datatypes for v, datatypes in branch.saturation.literals().items() if datatypes and v in names}
    frozen = freeze(list(names.values()), ranges, lambda _: False)
    natural = {variable: frozen[name] for variable, name in names.items()}
    conditions = [each for each in case.conditions if is_computable(each.expression)]
    computed = [value for value in case.row.values() if not isinstance(value, str) and is_computable(value)]
    tested = [v for v in variables if any(v in mentioned(each.expression) for each in conditions)]
    guesses, tries = _guesses(conditions), count()
    inner = {term for kind, terms in case.atoms if kind in (TRIPLE, QUAD) for term in terms[: 2 + (kind == QUAD)]}
    for number, variable in enumerate(v for v in variables if v not in inner and v not in tested):
        if any(variable in mentioned(value) and simplified(value, natural) == ERROR for value in computed):
            natural[variable] = integer_term(number + 1)  # An IRI would leave the computed value unbound.

    def search(chosen: dict[Term, Term]) -> dict[Term, Term] | None:
        if len(chosen) == len(tested):
            return chosen
        variable = tested[len(chosen)]
        options = [
            natural[variable],
            *filter(None, islice(branch.known.values(variable), 30)),
            *islice((term for term in branch.known.values(variable) if avoided and term and term not in avoided), 3),
            *guesses,
            *natural.values(),
        ]
        ready = [c for c in conditions if variable in (read := mentioned(c.expression)) and read <= {*chosen, variable}]
        for value in sorted(dict.fromkeys(options), key=lambda value: value in chosen.values() or value in avoided):
            if next(tries) > _MAX_TRIES:
                break
            values = chosen | {variable: value}
            is_allowed = not (variable in inner and is_literal(value))
            if is_allowed and all(truth_under(e, values) in truth for e, truth in ready) and (found := search(values)):
                return found
        return None

    return natural | (search({}) or {})


def _guesses(conditions: Sequence[Condition]) -> list[Term]:
    """Values that may meet a condition that is known only by its form: its texts, its years, and small numbers."""
    constants = [t for each in conditions for t in operands(each.expression) if isinstance(t, str) and is_literal(t)]
    texts = [literal_parts(term).lexical for term in constants]
    texts += [re.sub(r"\\.|[$^*+?()\[\]]|\|.*", "", text) for text in texts] + ["".join(texts)]
    texts += [text + " and so on" * 3 for text in texts] + ["x" * n for n in _integers(constants) if n < 100]
    tags = ["", *dict.fromkeys(text.lower() for text in texts if re.fullmatch("[A-Za-z]{2,3}", text))]
    numbers = [n + gap for n in (*_integers(constants), 1) for gap in (0, 1, -1, n)]
    years = [value.year for value in map(value_of, constants) if isinstance(value, Moment)]
    days = [f"{n:04}-{month}" for n in (*numbers, *years, 2000, 9999) if 0 < n <= 9999 for month in ("01-01", "12-31")]
    return [
        *map(integer_term, numbers),
        *(literal(text, language=tag) for tag in tags for text in texts),
        *(literal(f"{day}T00:00:00Z", XSD.dateTime) for day in days),
        *(f"<{text}>" for text in texts if re.fullmatch(r"https?://[\w./#-]+", text)),
    ]


def _integers(terms: Iterable[object]) -> list[int]:
    values = (value_of(term) for term in terms if isinstance(term, str))
    return list(dict.fromkeys(value.value for value in values if isinstance(value, Number) and value.rank == INTEGER))


def sketches(patterns: Sequence[GraphPattern], head: Sequence[Term], tableau: Tableau) -> Iterator[Graph]:
    """Yield graphs that the first pattern is likely to match, alone and with the second's, and with repeated parts."""
    own, other = (list(_graphs(pattern, tableau)) for pattern in patterns)
    parts = [part for pattern in patterns for part in algebra.walk(pattern)]
    limits = [part.offset + (part.limit or 0) for part in parts if isinstance(part, algebra.Slice)]
    counts = _integers(term for part in parts for each in algebra.expressions(part) for term in operands(each))
    groups = [part for part in parts if isinstance(part, algebra.Group)]

    def in_same_groups(graph: Graph, more: Graph) -> Iterator[Graph]:
        """Add a match of the other pattern that agrees on the keys, or on all but one variable. Then counts differ."""
        keys = {frozen_iri(re.sub("Label$", "", key)) for group in groups for key in group.keys}
        free = [term for term in _frozen_in(more) if term not in keys]
        for renamed in (free, *([term] for term in free)) if groups else ():
            yield _substituted((*graph, *_substituted(more, {term: f"{term[:-1]}-2>" for term in renamed})), {})

    def with_copies(graph: Graph) -> Iterator[Graph]:
        frozen = _frozen_in(graph)
        unselected = [term for term in frozen if term not in map(frozen_iri, head)]
        yield from (_copied(graph, frozen, n + 1) for n in dict.fromkeys(limits) if n < _MAX_COPIES)
        yield from (_copied(graph, unselected, n + 1) for n in (1, *counts) if groups and 0 < n < 200)
        yield from (_copied(graph, [term], 2) for term in frozen if limits or groups)

    yield from own[:2]
    joined = (tuple(dict.fromkeys(one + two)) for one in own[:3] for two in other[:3])
    expressions = (each for part in parts for each in algebra.expressions(part))
    iris = dict.fromkeys(
        term for each in expressions for term in operands(each) if isinstance(term, str) and is_iri(term)
    )
    with_constants = (
        _substituted(graph, {term: constant})
        for graph in own[:1]
        for term, constant in product(_frozen_in(graph), iris)
    )
    regrouped = chain(*map(in_same_groups, own[:1], other[:1]))
    kinds = (regrouped, chain(*map(with_copies, own[:2])), own[2:], other, joined, with_constants, [()])
    yield from (graph for graphs in zip_longest(*kinds) for graph in graphs if graph is not None)


def _frozen_in(graph: Iterable[Sequence[Term]]) -> list[Term]:
    return list(dict.fromkeys(term for triple in graph for term in triple if term.startswith(f"<{FROZEN}")))


def _graphs(pattern: GraphPattern, tableau: Tableau) -> Iterator[Graph]:
    for case in Unfolder(sketch=True).cases(pattern, {}):
        goal = Goal(Case(case.atoms, case.conditions, row=case.row), ())
        tableau.effort = 0
        branch = next(tableau.open_branches(goal), None)
        yield from islice(graphs_of(branch), 1) if branch else ()


def _copied(graph: Graph, renamed: Sequence[Term], times: int) -> Graph:
    """So many copies, which differ in the renamed terms and in their numbers, and share the rest."""

    def copy(number: int) -> Iterator[Sequence[Term]]:
        terms = {term: f"{term[:-1]}-{number}>" for term in renamed}
        for statement in graph:
            s, p, o, *name = (terms.get(term, term) for term in statement)
            value = _integers([o]) if s != statement[0] else []
            yield s, p, integer_term(value[0] + number) if value else o, *name

    return _substituted(chain(graph, *map(copy, range(1, times))), {})
