"""OWL axioms and SWRL rules that a reasoning cannot use. They are counted, so that none is dropped in silence.

For axioms, rules/owl-axioms.lp decides, given the axioms and the terms that the rules in force read.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from clingo import Symbol, SymbolType

from subsumo.checking.axiom_shapes import BOTTOM, FACT_TYPES, FACTS, OWL_TERMS, SPECIAL, Shapes
from subsumo.entailment.schema_triples import (
    AXIOM_TYPES,
    CONSTRUCTORS,
    OWL_AXIOMS,
    RDFS_AXIOMS,
    Schema,
    having,
    schema_triples,
    swrl_triples,
    triples_of,
)
from subsumo.logic import solver
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import RuleFile, RuleSet, load_program, mask, program_text, shipped_path
from subsumo.logic.slices import terms_read
from subsumo.logic.swrl import DIFFERENT_FILE, SWRL_FILE, SwrlProgram, has_swrl
from subsumo.model.errors import notify, plural
from subsumo.model.reasoning import NO_REASONING, QL, REASONINGS, RL, Reasoning, reasoning_named
from subsumo.model.terms import Kind, Term, Triple, is_blank, split_iri
from subsumo.model.vocabulary import OWL, RDF
from subsumo.ql.closure import SOME
from subsumo.relational.plan import (
    ASSERTED,
    WEIGHT,
    Compare,
    Count,
    HasKind,
    Plan,
    Project,
    SemiJoin,
    Union,
    project,
    select,
)
from subsumo.store import graphs
from subsumo.store.session import Session
from subsumo.syntax.swrl import SWRL, SwrlRule
from subsumo.syntax.text import read_text

_WHOLE = "?axiom"  # the node of an obstacle that is the axiom itself
_SIDES = {"left": " on the left", "right": " on the right"}
SWRL_KIND = "swrl:Imp"
_SHOWN_RULES = 3
_JUDGE = "owl-axioms.lp"

# The files that hold the rules of each profile of OWL 2.
_PROFILES = {"ql": ("ql.lp", "ql-check.lp"), "rl": ("rl.lp", "rl-check.lp", "owl.lp")}
# Those that a hint may name. Of two that use the same axioms, the earlier does less work.
SUGGESTED = (QL, RL, REASONINGS["owl"])


class _Verdict(NamedTuple):
    unused: dict[Triple, str]  # the kind of each unused shape
    would_use: dict[Reasoning, set[Triple]]  # the shapes that each of SUGGESTED uses
    helps_ql: bool


class Axioms:
    """The axioms that go beyond RDFS. `alike` has axioms about individuals that each stand for that many.

    >>> from subsumo.logic.reasoning import rule_set
    >>> axioms = Axioms([("<p>", OWL.inverseOf, "<q>"), ("<a>", OWL.sameAs, "<b>")])
    >>> axioms.has_ql_axioms, axioms.count_unused(QL, rule_set(QL, ()))
    (True, Counter({'owl:sameAs': 1}))
    """

    def __init__(
        self, triples: Iterable[Triple], alike: Mapping[Triple, int] | None = None, swrl: Iterable[Triple] = ()
    ) -> None:
        self.swrl = SwrlProgram(swrl)
        self._alike = alike or {}
        self.schema = Schema(chain(triples, self._alike))
        self._verdicts: dict[tuple[object, ...], _Verdict] = {}
        self._shapes = Shapes(self.schema)

    @cached_property
    def has_ql_axioms(self) -> bool:
        """Whether the shipped `ql` can use something that RDFS cannot."""
        return bool(self._shapes.axioms) and self._verdict(QL, load_program(QL.rule_files)).helps_ql

    def unused(self, reasoning: Reasoning | str, rules: RuleSet) -> Iterator[tuple[str, Triple]]:
        """Yield each unused axiom after its kind, which names the first construct in the way."""
        kinds = self._verdict(reasoning_named(str(reasoning)), rules).unused
        return ((kind, triple) for shape, kind in kinds.items() for triple in self._shapes.axioms[shape])

    def unused_swrl(self, reasoning: Reasoning | str, rules: RuleSet) -> list[tuple[SwrlRule, str]]:
        """Return each SWRL rule that is not among the `rules`, with the reason."""
        otherwise = "it does not run in this operation" if _has_rl(reasoning) else "SWRL runs under rl and owl"
        left_out = self.swrl.obstacles if has_swrl(rules) else self.swrl.rules
        return sorted(((rule, self.swrl.obstacles.get(rule, otherwise)) for rule in left_out), key=lambda p: p[0].name)

    def count_unused(self, reasoning: Reasoning | str, rules: RuleSet) -> Counter[str]:
        counts = Counter(SWRL_KIND for _ in self.unused_swrl(reasoning, rules))
        for kind, triple in self.unused(reasoning, rules):
            counts[kind] += self._alike.get(triple, 1)
        return counts

    def hint(self, reasoning: Reasoning | str, rules: RuleSet, among: Sequence[Reasoning] = SUGGESTED) -> str:
        """Return the end of a warning, which names the reasoning that would use most of what goes unused, if any would.

        >>> Axioms([("<a>", OWL.sameAs, "<b>")]).hint(QL, load_program(QL.rule_files))
        '; -r rl would use it'
        """
        verdict = self._verdict(reasoning_named(str(reasoning)), rules)
        swrl = 0 if _has_rl(reasoning) else len(self.swrl.rules) - len(self.swrl.obstacles)

        def size(shapes: Iterable[Triple]) -> int:
            return sum(self._alike.get(triple, 1) for shape in shapes for triple in self._shapes.axioms[shape])

        def merit(other: Reasoning) -> tuple[int, int]:
            used = verdict.would_use.get(other, set())
            return size(used.intersection(verdict.unused)) + swrl * other.has_rl, size(used)

        best = max(among, key=merit, default=None)
        if best is None or not (gained := merit(best)[0]):
            return ""
        total = self.count_unused(reasoning, rules).total()
        return f"; -r {best} would use {'it' if total == 1 else 'them' if gained == total else f'{gained:,} of them'}"

    def warn_of_unused(
        self, reasoning: Reasoning | str, rules: RuleSet, among: Sequence[Reasoning] = SUGGESTED
    ) -> None:
        """Warn of all that goes unused. `among` are the reasonings that the operation could take instead."""
        warn_of_unused_existentials(reasoning, rules)
        if reasoning_named(str(reasoning)) != NO_REASONING and (counts := self.count_unused(reasoning, rules)):
            kinds = ", ".join(f"{kind} ({number:,})" for kind, number in sorted(counts.items()))
            notify(f"{reasoning} reasoning does not use these OWL axioms: {kinds}{self.hint(reasoning, rules, among)}")
        left_out = self.unused_swrl(reasoning, rules) if _has_rl(reasoning) else []
        for rule, reason in left_out[:_SHOWN_RULES]:
            notify(f"SWRL rule {rule.name} is not used: {reason}")
        if len(left_out) > _SHOWN_RULES:
            notify(f"`check` says why for {plural(len(left_out) - _SHOWN_RULES, 'more SWRL rule')}")

    def _verdict(self, reasoning: Reasoning, rules: RuleSet) -> _Verdict:
        """Judge the rules in force and all SUGGESTED reasonings, in one run of clingo."""
        if not self._shapes.axioms:
            return _Verdict({}, {}, False)
        checks = load_program(reasoning.check_files, rules.apart).files
        in_force = tuple(
            file for file in (*rules.files, *checks) if file.path.name not in (SWRL_FILE.name, DIFFERENT_FILE)
        )
        key = in_force, rules.apart
        if key not in self._verdicts:
            self._verdicts[key] = self._judge(RuleSet(*key))
        return self._verdicts[key]

    def _judge(self, in_force: RuleSet) -> _Verdict:
        numbering, shapes = Numbering(), list(self._shapes.axioms)
        facts = solver.facts("axiom", ((number, *map(numbering, shape)) for number, shape in enumerate(shapes)))
        facts += solver.facts("triple", (map(numbering, triple) for triple in self._shapes.structure))
        facts += solver.facts("number", ((numbering(term), value) for term, value in self._shapes.numbers.items()))
        sets: dict[str, Collection[Term]] = {"owl_term": OWL_TERMS, "constructor": CONSTRUCTORS}
        sets["axiom_type"] = (*AXIOM_TYPES, *FACT_TYPES)
        sets |= {f"{profile}_reads": terms for profile, terms in _terms_by_profile(in_force.files).items()}
        sets["blank"] = tuple(filter(is_blank, numbering.terms))
        facts += "".join(solver.facts(name, ([numbering(t)] for t in sorted(terms))) for name, terms in sets.items())
        facts += solver.facts("would_read", ((n, p, numbering(term)) for n, p, term in _would_read(in_force)))
        rows = _solve(numbering, facts, in_force.apart)

        would_use: dict[Reasoning, set[Triple]] = {other: set() for other in SUGGESTED}
        for other, axiom in rows["would_use"]:
            would_use[SUGGESTED[other.number]].add(shapes[axiom.number])
        obstacles: defaultdict[Triple, list[tuple[int, Term, str]]] = defaultdict(list)
        for number, place, node, term, side in rows["unused"]:
            kind = f"owl:{split_iri(numbering.terms[term.number])[1]}{_SIDES.get(side.name, '')}"
            where = numbering.terms[node.number] if node.type == SymbolType.Number else _WHOLE
            obstacles[shapes[number.number]].append((place.number, where, kind))
        unused = {shape: self._first(shape, obstacles[shape]) for shape in shapes if shape in obstacles}
        return _Verdict(unused, would_use, bool(rows["helps_ql"]))

    def _first(self, axiom: Triple, obstacles: Collection[tuple[int, Term, str]]) -> str:
        """Return the kind of the obstacle at the first place and, within that place, at the node written first."""
        first = min(obstacles)[0]
        kinds = {node: kind for place, node, kind in sorted(obstacles, reverse=True) if place == first}
        pending, seen = [axiom[2], axiom[0], _WHOLE], set()
        while pending and len(kinds) > 1:
            if (node := pending.pop()) in kinds:
                return kinds[node]
            if node not in seen:
                seen.add(node)
                pending += (o for _, _, o in sorted(self.schema.parts(node), reverse=True))
        return min(kinds.values())


def _has_rl(reasoning: Reasoning | str) -> bool:
    return reasoning_named(str(reasoning)).has_rl


def _terms_by_profile(files: Sequence[RuleFile]) -> dict[str, list[Term]]:
    """Return the OWL terms that the rules of each profile read, and under `own` those that all other rules do."""
    parts = {profile: [file for file in files if file.path.name in names] for profile, names in _PROFILES.items()}
    parts["own"] = [file for file in files if not any(file in part for part in parts.values())]
    return {name: [term for term in terms_read(part) if term in OWL] for name, part in parts.items()}


def _would_read(in_force: RuleSet) -> Iterator[tuple[int, str, Term]]:
    """Yield the place of a reasoning in SUGGESTED, a profile, and an OWL term that its rules would read.

    For a hint it is enough that a file names the term. Parsing them all would slow every small query.
    """
    texts = {path.name: read_text(path) for path in in_force.apart} | {f.path.name: f.text for f in in_force.files}
    for profile, names in _PROFILES.items():
        for name in names:
            terms = [term for term in mask(texts.get(name) or program_text(name), name)[1] if term in OWL]
            for number, other in enumerate(SUGGESTED):
                if name in (*other.rule_files, *other.check_files):
                    yield from ((number, profile, term) for term in terms)


def _solve(numbering: Numbering, facts: str, replacements: Sequence[Path]) -> Mapping[str, list[Sequence[Symbol]]]:
    """Run the judge. The shipped one goes to clingo as text, since reading its syntax tree takes longer than that."""
    if all(path.name != _JUDGE for path in replacements):
        masked, terms, _ = mask(program_text(_JUDGE), str(shipped_path(_JUDGE)))
        program = re.sub(r'"(\d+)"', lambda string: str(numbering(terms[int(string[1])])), masked)
        with suppress(RuntimeError):  # A faulty edit is reported below, with its line.
            return numbering.solve(RuleSet(()), f"{program}\n{facts}", ordered=False)
    return numbering.solve(load_program((_JUDGE,), replacements), facts, ordered=False)


def warn_of_unused_existentials(reasoning: Reasoning | str, rules: RuleSet) -> None:
    """Warn of a rule that states an existential axiom, as some/3 does under `ql`, where no rule reads it."""
    if (rule := next((s for s in rules.statements if SOME in s.derives), None)) and SOME not in rules.reads:
        notify(f"{rule.position}: {reasoning} reasoning does not use {SOME}, which this rule derives; -r ql does")


def warn_of_axioms_in_graphs(session: Session) -> None:
    """Warn if an ontology was given, but axioms lie outside the default graph."""
    stated = project(having(session, graphs.named(session), "p", (*RDFS_AXIOMS, *OWL_AXIOMS)), "spo")
    if session.has_more(SemiJoin(stated, ASSERTED, negated=True), 0):
        notify("named graphs hold axioms, which reasoning does not read without the union; put them outside any graph")


def axioms_in(triples: Sequence[Triple]) -> Axioms:
    return Axioms(triples if any(not OWL_TERMS.isdisjoint(triple) for triple in triples) else (), swrl=triples)


def asserted_axioms(session: Session, one_by_one: bool = False) -> Axioms:
    """Read a store's axioms. Those about individuals are only counted, unless they are wanted `one_by_one`."""
    present = session.ids((*OWL_TERMS, SWRL.Imp))
    swrl = swrl_triples(session) if SWRL.Imp in present else ()
    if OWL_TERMS.isdisjoint(present):
        return Axioms((), swrl=swrl)

    def special(plan: Plan, column: str, terms: Collection[Term]) -> Plan:
        return Union((select(plan, HasKind(column, Kind.BLANK)), having(session, plan, column, terms)))

    in_rdfs = having(session, ASSERTED, "p", RDFS_AXIOMS)
    inclusions = Union((special(in_rdfs, "s", SPECIAL), special(in_rdfs, "o", (OWL.Nothing, *BOTTOM))))
    schema = schema_triples(session, ASSERTED, inclusions)
    typings = special(having(session, ASSERTED, "p", [RDF.type]), "o", (OWL.Nothing, *FACT_TYPES))
    facts = having(session, ASSERTED, "p", (*FACTS, *BOTTOM))
    if one_by_one:
        return Axioms((*schema, *triples_of(session, typings, facts)), swrl=swrl)
    # Facts are alike if they have one class, or one property and agree in whether they are loops.
    shapes = (
        Project(typings, (("p", "p"), ("o", "o"), ("is_loop", 0))),
        Project(select(facts, Compare("s", "=", "o")), (("p", "p"), ("o", "p"), ("is_loop", 1))),
        Project(select(facts, Compare("s", "<>", "o")), (("p", "p"), ("o", "p"), ("is_loop", 0))),
    )
    rows = session.fetch(Count(Union(shapes), ("p", "o", "is_loop")))
    properties, objects = (column.to_pylist() for column in session.decode([rows[c].combine_chunks() for c in "po"]))
    groups = zip(properties, objects, rows["is_loop"].to_pylist(), rows[WEIGHT].to_pylist(), strict=True)
    return Axioms(schema, {(o if is_loop else "?any", p, o): int(count) for p, o, is_loop, count in groups}, swrl)
