"""OWL axioms that a reasoning cannot use, in whole or in part. They are counted, so that none is dropped in silence.

rules/owl-axioms.lp decides, given the axioms and the terms that the rules in force read.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from clingo import SymbolType

from subsumo.checking.clashes import check_rules
from subsumo.entailment.schema_triples import (
    AXIOM_TYPES,
    CONSTRUCTORS,
    OWL_AXIOMS,
    RDFS_AXIOMS,
    STRUCTURAL,
    Schema,
    having,
    owl_terms,
    schema_triples,
    swrl_triples,
    triples_of,
)
from subsumo.logic import solver
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import RuleFile, RuleSet, load_program
from subsumo.logic.slices import terms_read
from subsumo.logic.swrl import SwrlProgram
from subsumo.model.errors import notify
from subsumo.model.reasoning import NO_REASONING, QL, Reasoning, reasoning_named
from subsumo.model.terms import Kind, Term, Triple, is_blank, split_iri
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.ql.closure import SOME
from subsumo.relational.plan import ASSERTED, WEIGHT, Compare, Count, HasKind, Plan, Project, Union, select
from subsumo.store.session import Session
from subsumo.syntax.swrl import SWRL

# Axioms about individuals, of which there may be as many as there are data.
_FACTS = owl_terms("sameAs differentFrom")
_FACT_TYPES = owl_terms("AllDifferent NegativePropertyAssertion")
_BOTTOM = owl_terms("bottomObjectProperty bottomDataProperty")
_SPECIAL = (*owl_terms("Thing Nothing topObjectProperty topDataProperty"), *_BOTTOM)
_OWL = frozenset((*OWL_AXIOMS, *CONSTRUCTORS, *AXIOM_TYPES, *_FACTS, *_FACT_TYPES, *_SPECIAL))
_AXIOM_PROPERTIES = _OWL.union(RDFS_AXIOMS, [RDF.type])
_WHOLE = "?axiom"  # the node of an obstacle that is the axiom itself
_SIDES = {"left": " on the left", "right": " on the right"}


class _Verdict(NamedTuple):
    unused: dict[Triple, str]  # the kind of each unused shape
    helps_ql: bool


class Axioms:
    """The axioms that go beyond RDFS. `alike` has axioms about individuals that each stand for that many.

    Axioms that differ only in their plain names have one *shape*, which is judged once. So a million owl:sameAs
    triples cost clingo no more than one.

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
        self._structure = [triple for triple in self.schema.triples if triple[1] in STRUCTURAL]
        self._verdicts: dict[tuple[object, ...], _Verdict] = {}
        self._shapes: defaultdict[Triple, list[Triple]] = defaultdict(list)
        telling = {s for s, p, _ in self._structure if is_blank(s) or p in (OWL.members, RDF.first, RDF.rest)}
        telling.update(_OWL, [RDFS.Literal])
        for triple in self.schema.triples:
            s, p, o = triple
            if p in _AXIOM_PROPERTIES and not telling.isdisjoint(triple) and not self._is_in_expression(triple):
                shape = s if s in telling else "?one", p, o if o in telling else "?one" if o == s else "?other"
                self._shapes[shape].append(triple)

    def _is_in_expression(self, triple: Triple) -> bool:
        """Whether the triple only says what a blank node stands for. A second owl:inverseOf of one is an axiom."""
        s, p, o = triple
        return is_blank(s) and (p in CONSTRUCTORS or (p == OWL.inverseOf and self.schema.values(s, p)[0] == o))

    @cached_property
    def has_ql_axioms(self) -> bool:
        """Whether the shipped `ql` can use something that RDFS cannot."""
        return bool(self._shapes) and self._verdict(QL, load_program(QL.rule_files)).helps_ql

    def unused(self, reasoning: Reasoning | str, rules: RuleSet) -> Iterator[tuple[str, Triple]]:
        """Yield each unused axiom after its kind, which names the first construct in the way."""
        kinds = self._verdict(reasoning_named(str(reasoning)), rules).unused if self._shapes else {}
        return ((kind, triple) for shape, kind in kinds.items() for triple in self._shapes[shape])

    def count_unused(self, reasoning: Reasoning | str, rules: RuleSet) -> Counter[str]:
        counts: Counter[str] = Counter()
        for kind, triple in self.unused(reasoning, rules):
            counts[kind] += self._alike.get(triple, 1)
        return counts

    def warn_of_unused(self, reasoning: Reasoning | str, rules: RuleSet) -> None:
        warn_of_unused_existentials(reasoning, rules)
        if reasoning_named(str(reasoning)) != NO_REASONING and (counts := self.count_unused(reasoning, rules)):
            kinds = ", ".join(f"{kind} ({number:,})" for kind, number in sorted(counts.items()))
            notify(f"{reasoning} reasoning does not use these OWL axioms: {kinds}")

    def _verdict(self, reasoning: Reasoning, rules: RuleSet) -> _Verdict:
        own = tuple(file for file in rules.files if file.path.name != "ql.lp")
        checks = check_rules(rules.apart).files if reasoning.has_unnamed else ()
        ql = (*(file for file in rules.files if file not in own), *checks)
        key = load_program(("owl-axioms.lp",), rules.apart), ql, own
        if key not in self._verdicts:
            self._verdicts[key] = self._judge(*key)
        return self._verdicts[key]

    def _judge(self, program: RuleSet, ql: Sequence[RuleFile], own: Sequence[RuleFile]) -> _Verdict:
        numbering, shapes = Numbering(), list(self._shapes)
        facts = solver.facts("axiom", ((number, *map(numbering, shape)) for number, shape in enumerate(shapes)))
        facts += solver.facts("triple", (map(numbering, triple) for triple in self._structure))
        sets = {"owl_term": _OWL, "constructor": CONSTRUCTORS, "axiom_type": (*AXIOM_TYPES, *_FACT_TYPES)}
        sets |= {"ql_reads": _OWL & terms_read(ql), "own_reads": _OWL & terms_read(own)}
        sets["blank"] = tuple(filter(is_blank, numbering.terms))
        facts += "".join(solver.facts(name, ([numbering(t)] for t in sorted(terms))) for name, terms in sets.items())
        rows = numbering.solve(program, facts, ordered=False)

        obstacles: defaultdict[Triple, list[tuple[int, Term, str]]] = defaultdict(list)
        for number, place, node, term, side in rows["unused"]:
            kind = f"owl:{split_iri(numbering.terms[term.number])[1]}{_SIDES.get(side.name, '')}"
            where = numbering.terms[node.number] if node.type == SymbolType.Number else _WHOLE
            obstacles[shapes[number.number]].append((place.number, where, kind))
        unused = {shape: self._first(shape, obstacles[shape]) for shape in shapes if shape in obstacles}
        return _Verdict(unused, bool(rows["helps_ql"]))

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


def warn_of_unused_existentials(reasoning: Reasoning | str, rules: RuleSet) -> None:
    """Warn of a rule that states an existential axiom, as some/3 does under `ql`, where no rule reads it."""
    if (rule := next((s for s in rules.statements if SOME in s.derives), None)) and SOME not in rules.reads:
        notify(f"{rule.position}: {reasoning} reasoning does not use {SOME}, which this rule derives; -r ql does")


def axioms_in(triples: Sequence[Triple]) -> Axioms:
    return Axioms(triples if any(not _OWL.isdisjoint(triple) for triple in triples) else (), swrl=triples)


def asserted_axioms(session: Session, one_by_one: bool = False) -> Axioms:
    """Read a store's axioms. Those about individuals are only counted, unless they are wanted `one_by_one`."""
    present = session.ids((*_OWL, SWRL.Imp))
    swrl = swrl_triples(session) if SWRL.Imp in present else ()
    if _OWL.isdisjoint(present):
        return Axioms((), swrl=swrl)

    def special(plan: Plan, column: str, terms: Collection[Term]) -> Plan:
        return Union((select(plan, HasKind(column, Kind.BLANK)), having(session, plan, column, terms)))

    in_rdfs = having(session, ASSERTED, "p", RDFS_AXIOMS)
    inclusions = Union((special(in_rdfs, "s", _SPECIAL), special(in_rdfs, "o", (OWL.Nothing, *_BOTTOM))))
    schema = schema_triples(session, ASSERTED, inclusions)
    typings = special(having(session, ASSERTED, "p", [RDF.type]), "o", (OWL.Nothing, *_FACT_TYPES))
    facts = having(session, ASSERTED, "p", (*_FACTS, *_BOTTOM))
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
