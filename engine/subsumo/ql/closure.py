"""The closure of an OWL 2 QL ontology, computed by rules/ql-closure.lp.

The rule files also decide what counts as an axiom: it is a triple whose property or class their bodies read.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from subsumo.entailment.encoding import triple_runs
from subsumo.entailment.saturation import helper_facts
from subsumo.entailment.schema_triples import SATURATED, having
from subsumo.logic.bulk import Run
from subsumo.logic.forward_chaining import Closure, Fact, Program
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, load_program
from subsumo.logic.slices import needed_for, patterns_read, terms_listed, terms_read
from subsumo.model.graphs import by_key
from subsumo.model.reasoning import QL
from subsumo.model.tbox import Concept, Existential, Role, TBox
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.ql.solving import EXISTENTIALS, MadeUp, Solution, runs_of, solve, triples_in
from subsumo.ql.solving import SOME as SOME
from subsumo.relational.plan import Union
from subsumo.store.session import Session

CLOSURE_FILES = (*QL.rule_files, "ql-closure.lp")
_ANY_FILLER = (OWL.Thing, RDFS.Literal)
_LIST_PROPERTIES = (RDF.first, RDF.rest)


class AxiomVocabulary(NamedTuple):
    """The properties and classes whose triples the closure reads, besides the cells of lists."""

    properties: frozenset[Term]
    classes: frozenset[Term]

    def has(self, triple: Triple) -> bool:
        _, property_, object_ = triple
        in_list = property_ in _LIST_PROPERTIES
        return property_ in self.properties or in_list or (property_ == RDF.type and object_ in self.classes)


def axiom_vocabulary(replacements: Sequence[Path] = ()) -> AxiomVocabulary:
    return _vocabulary(load_program(CLOSURE_FILES, replacements))


@lru_cache(maxsize=8)
def _vocabulary(rules: RuleSet) -> AxiomVocabulary:
    ignored = terms_listed(rules, "ql_ignored")
    patterns = list(patterns_read(rules.files))
    properties = frozenset(term for _, terms, _ in patterns for term in terms)
    classes = frozenset(term for _, verbs, terms in patterns if RDF.type in verbs for term in terms)
    return AxiomVocabulary(properties.difference(ignored, _LIST_PROPERTIES, [RDF.type]), classes.difference(ignored))


def stored_axioms(session: Session, replacements: Sequence[Path] = ()) -> list[Triple]:
    """Return the axioms in a store that is saturated under `ql`. Its rules have already taken lists apart."""
    return triples_in(_stored_runs(session, replacements))


def _stored_runs(session: Session, replacements: Sequence[Path]) -> list[Run]:
    properties, classes = axiom_vocabulary(replacements)
    typings = having(session, having(session, SATURATED, "p", [RDF.type]), "o", classes)
    return triple_runs(session, Union((having(session, SATURATED, "p", properties), typings)))


def extended_helpers(rules: RuleSet) -> tuple[Predicate, ...]:
    """Return the helper predicates of ql.lp, such as some/3, that the user's own rules derive too."""
    read = RuleSet(tuple(file for file in rules.files if file.path.name in QL.rule_files)).reads
    own = RuleSet(tuple(file for file in rules.files if file.path.name not in QL.rule_files))
    return tuple(sorted({head for statement in own.statements for head in statement.derives & read} - {TRIPLE}))


def stored_helpers(session: Session, rules: RuleSet) -> list[Fact]:
    """Return the facts of the `extended_helpers`. Only they are closed, and not the data from which they follow."""
    return helper_facts(session, rules, extended_helpers(rules))


def closure_helpers(closure: Closure) -> list[Fact]:
    """Return the facts of the `extended_helpers` in a closure that is in memory."""
    wanted = extended_helpers(closure.program.rule_set)
    return [(predicate, row) for layer in closure.layers for predicate in wanted for row in layer.rows(predicate)]


def stored_tbox(session: Session, rules: RuleSet) -> TBox:
    """Return the TBox, without the hierarchy, of a store that is saturated under these rules."""
    return _close(_stored_runs(session, rules.paths), False, rules.paths, stored_helpers(session, rules))


def close(
    triples: Iterable[Triple], hierarchy: bool, replacements: Sequence[Path] = (), helpers: Collection[Fact] = ()
) -> TBox:
    """Return the TBox of an ontology's triples, and of the facts of `extended_helpers`.

    The `hierarchy` is needed only to rewrite queries for data that is not saturated.

    >>> axioms = [("<A>", RDFS.subClassOf, "<B>"), ("<p>", RDFS.domain, "<A>")]
    >>> close(axioms, hierarchy=True).concepts_under("<B>")
    ('<B>', '<A>', Role(property='<p>', inverse=False))
    """
    return _close(runs_of(filter(axiom_vocabulary(replacements).has, triples)), hierarchy, replacements, helpers)


def _close(axioms: Sequence[Run], hierarchy: bool, replacements: Sequence[Path], helpers: Collection[Fact]) -> TBox:
    rules = load_program(CLOSURE_FILES, replacements)
    if not hierarchy and not helpers and not _may_have_existentials(rules, axioms):
        return TBox({}, (OWL.Thing,), (), {}, {})  # Nothing is unnamed, and the saturation has done the rest.
    return _tbox(solve(rules, axioms, helpers, hierarchy))


def close_checked(
    triples: Iterable[Triple], replacements: Sequence[Path], helpers: Collection[Fact]
) -> tuple[TBox, frozenset[Term] | None]:
    """Return the TBox and, from the same run, the restrictions whose witness cannot exist; None if nothing can."""
    rules = load_program((*CLOSURE_FILES, "ql-check.lp"), replacements)
    vocabulary = _vocabulary(rules)
    negative = terms_read(load_program(("ql-check.lp",), replacements).files)
    axioms = (t for t in triples if vocabulary.has(t) or (t[2] if t[1] == RDF.type else t[1]) in negative)
    solution = solve(rules, runs_of(axioms), helpers, hierarchy=False)
    doomed = frozenset(solution.terms[number] for (numbers,) in solution.rows("doomed") for number in numbers)
    is_void = any(MadeUp("anything", ()) in individuals for (individuals,) in solution.rows("impossible"))
    return _tbox(solution), None if is_void else doomed


def _may_have_existentials(rules: RuleSet, axioms: Sequence[Run]) -> bool:
    """Tell whether the rules for existentials read one of the axioms, or need none."""
    program = Program(needed_for(rules, EXISTENTIALS))
    stated = {property_ for _, (_, property_), _ in axioms}
    if any(not read or read & stated for _, read, _ in patterns_read(program.rule_set.files)):
        return True
    return bool(program.left_out) or any(map(Closure(program, ()).rows, EXISTENTIALS))


def _tbox(solution: Solution) -> TBox:
    rows, term = solution.rows, solution.terms.__getitem__

    @cache
    def concept(lower: MadeUp) -> Concept:
        name = term(lower.arguments[0])
        return name if lower.name == "class" else Role(name, lower.name == "objects")

    def listed(name: str) -> tuple[Term, ...]:
        return tuple(term(number) for (numbers,) in rows(name) for number in numbers)

    def roles(name: str) -> Iterator[tuple[Term, Role]]:
        for owner, property_, directions in rows(name):
            yield from ((term(owner), Role(term(property_), each.name == "backward")) for each in directions)

    classes = {term(node): tuple(map(term, numbers)) for node, numbers in rows("witness_class")}
    reached, literal = by_key(roles("witness_role")), set(listed("witness_value"))
    fillers = by_key((term(node), term(filler)) for node, _, numbers in rows("promises") for filler in numbers)
    existentials = {
        node: Existential(
            node,
            any(filler not in _ANY_FILLER for filler in own),
            tuple(reached[node]),
            () if node in literal else classes[node],
            node in literal,
        )
        for node, own in fillers.items()
    }
    included = ((term(upper), map(concept, lowers)) for upper, lowers in rows("includes"))
    subconcepts = {upper: tuple(lower for lower in lowers if lower != upper) for upper, lowers in included}
    subroles = by_key((upper, role) for upper, role in roles("covers") if role != Role(upper))
    return TBox(
        existentials,
        listed("universal"),
        listed("loop"),
        {upper: lowers for upper, lowers in subconcepts.items() if lowers},
        {upper: tuple(lowers) for upper, lowers in subroles.items()},
    )
