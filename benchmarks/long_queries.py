"""Planning: 300 random walks of 8 to 16 atoms on campus data, and the generalization of two LUBM queries.

Other engines do not end on most of these, so answers are checked by backtracking in Python, one candidate at a time.
"""

import math
import random
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from statistics import median

import subsumo
from benchmarks import paper_queries
from benchmarks.campus import campus
from benchmarks.harness import Report, public_file, require_equal, timed
from benchmarks.ql_comparison import as_sparql
from benchmarks.random_queries import Walker
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import Term, Triple, is_iri, is_variable, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import components
from subsumo.ql.closure import close
from subsumo.syntax.rdf.reader import Reader

QUERIES = 300
SIZES = range(8, 17)
TIME_OUT = 60
CHECK_SECONDS = 1  # for each query
GENERALIZATION_SECONDS = {"rdfs": 5, "ql": 10}


def run(report: Report, seed: int = 0) -> None:
    ontology = public_file("lubm/ontology/univ-bench-ql.owl")
    tbox = close(Reader().triples(ontology), hierarchy=True)
    walker = Walker(campus(1), tbox, seed)
    queries = [walker.query(SIZES[number % len(SIZES)]) for number in range(len(SIZES) if report.quick else QUERIES)]
    data = campus(1 if report.quick else 10)
    for reasoning in ("rdfs", "ql"):
        with subsumo.KnowledgeBase(data, ontology, reasoning) as kb, tempfile.TemporaryDirectory() as folder:
            kb.export(saturated := Path(folder, "saturated.nt"))
            model = Model(Reader().triples(saturated))
            if reasoning == "ql":
                model.add_unnamed(tbox)
            times, shares = [], []
            for query in queries:
                seconds, answers = _answer(kb, as_sparql(query))
                times.append(seconds)
                shares.append(0.0 if answers is None else _check(model, query, {f"<{iri}>" for iri in answers}))
        case = f"{data.stem}: {len(queries)} queries under {reasoning}"
        report.row(case, median=median(times), slowest=max(times))
        report.row("  candidates checked", all_for_queries=shares.count(1), median_share=median(shares))
        report.target(f"no query over 5 s at 1.3 M under {reasoning}", max(times), max(times) <= 5)
    _generalization(report)


def _generalization(report: Report) -> None:
    """Nearly every property in it is a variable, and its cycles share their edges."""
    ontology = public_file("lubm/ontology/univ-bench.owl")
    query = subsumo.generalize_queries([paper_queries.LUBM[3], paper_queries.LUBM[7]], "minimal", ontology, "rdfs")
    for reasoning in ("rdfs", "ql"):
        with subsumo.KnowledgeBase(public_file("lubm/data"), ontology, reasoning) as kb:
            kb.query("ASK {}")
            seconds, answers = _answer(kb, str(query))
        report.row(f"LUBM(1,0): Q3 and Q7, generalized, {reasoning}", seconds=seconds, answers=len(answers or ()))
        most = GENERALIZATION_SECONDS[reasoning]
        report.target(f"the generalization in {most} s under {reasoning}", seconds, seconds <= most)


def _answer(kb: subsumo.KnowledgeBase, query: str) -> tuple[float, list[str] | None]:
    with suppress(subsumo.LimitError), subsumo.time_limit(TIME_OUT):
        seconds, table = timed(lambda: kb.query(query).to_arrow())
        return seconds, table[0].to_pylist()
    return math.inf, None


class Model:
    """Triples in dictionaries. An unnamed individual is the pair of its parent and the restriction that gives it."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.members = defaultdict(set)
        self.successors = defaultdict(lambda: defaultdict(list))
        for subject, property_, object_ in triples:
            if property_ == RDF.type:
                self.members[object_].add(subject)
            elif is_iri(object_):  # walks follow no other edge
                self._link(subject, Role(property_), object_)

    def _link(self, start: object, role: Role, end: object) -> None:
        self.successors[role][start].append(end)
        self.successors[role.reversed()][end].append(start)

    def add_unnamed(self, tbox: TBox) -> None:
        """Chase the existential axioms. That ends for LUBM's, of which none leads back to itself."""
        served = defaultdict(set)
        size = None
        while size != (size := sum(map(len, served.values()))):
            for restriction, existential in tbox.existentials.items():
                below = tbox.concepts_under(restriction)
                members = set().union(*(self.successors[c] if isinstance(c, Role) else self.members[c] for c in below))
                for parent in members - served[restriction]:
                    for role in existential.roles:
                        self._link(parent, role, (parent, restriction))
                    for class_ in existential.classes:
                        self.members[class_].add((parent, restriction))
                served[restriction] |= members

    def values(self, atom: Triple, variable: Term, bound: dict) -> Collection:
        """What the variable can be in a match of the atom that agrees with `bound`."""
        subject, property_, object_ = atom
        if property_ == RDF.type:
            return self.members[object_]
        other, towards = (object_, Role(property_, True)) if variable == subject else (subject, Role(property_))
        if other in bound:
            return self.successors[towards].get(bound[other], ())
        return self.successors[towards.reversed()]


def _check(model: Model, query: ConjunctiveQuery, answers: set[Term]) -> float:
    """Decide candidates in random order until the time is up, and return the share of them that was decided."""

    @cache
    def around(atoms: tuple[Triple, ...], variable: Term) -> list[Triple]:
        return [atom for atom in atoms if variable in atom]

    @cache
    def parts(atoms: tuple[Triple, ...], bound: frozenset[Term]) -> list[tuple[tuple[Triple, ...], list[Term]]]:
        """The groups of atoms that can be matched apart, each with its bound variables."""
        groups = components((atom for atom in atoms if not bound.issuperset(filter(is_variable, atom))), bound)
        return [(tuple(group), [term for term in unknowns(group) if term in bound]) for group in groups]

    def fits(atoms: tuple[Triple, ...], bound: dict, variable: Term, value: object) -> bool:
        extended = bound | {variable: value}
        return all(value in model.values(atom, variable, bound) for atom in around(atoms, variable)) and all(
            has_match(part, tuple((term, extended[term]) for term in border))
            for part, border in parts(atoms, frozenset(extended))
        )

    @cache
    def has_match(atoms: tuple[Triple, ...], border: tuple) -> bool:
        checkpoint()
        bound = dict(border)
        options = (
            (variable, model.values(atom, variable, bound))
            for atom in atoms
            for variable, other in (atom[::2], atom[::-2])
            if other in bound and variable not in bound and is_variable(variable)
        )
        variable, values = min(options, key=lambda option: len(option[1]))
        return any(fits(atoms, bound, variable, value) for value in values)

    (head,) = query.head
    possible = min((model.values(atom, head, {}) for atom in around(query.body, head)), key=len)
    candidates = sorted(answers.union(value for value in possible if isinstance(value, str)))
    random.Random(0).shuffle(candidates)
    decided = 0
    with suppress(subsumo.LimitError), subsumo.time_limit(CHECK_SECONDS):
        for candidate in candidates:
            checkpoint()
            require_equal(f"{candidate} in {query}", candidate in answers, fits(query.body, {}, head, candidate))
            decided += 1
    return decided / len(candidates) if candidates else 1.0
