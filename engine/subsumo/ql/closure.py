"""The closure of an OWL 2 QL ontology, computed on clingo by rules/ql-closure.lp.

The rule files also decide what counts as an axiom: it is a triple whose property or class their bodies read.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import clingo

from subsumo.entailment.saturation import helper_facts
from subsumo.entailment.schema_triples import having, triples_of
from subsumo.logic import solver
from subsumo.logic.forward_chaining import Closure, Fact, Program
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, load_program
from subsumo.logic.slices import needed_for, patterns_read, terms_listed
from subsumo.model.errors import InputError
from subsumo.model.graphs import by_key
from subsumo.model.reasoning import QL
from subsumo.model.tbox import Existential, Role, TBox
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import OWL, RDF, RDFS, is_datatype
from subsumo.relational.plan import TRIPLES
from subsumo.store.session import Session

SOME = Predicate("some", 3)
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
    properties, classes = axiom_vocabulary(replacements)
    typings = having(session, having(session, TRIPLES, "p", [RDF.type]), "o", classes)
    return triples_of(session, having(session, TRIPLES, "p", properties), typings)


def extended_helpers(rules: RuleSet) -> tuple[Predicate, ...]:
    """Return the helper predicates of ql.lp, such as some/3, that the user's own rules derive too."""
    read = RuleSet(tuple(file for file in rules.files if file.path.name in QL.rule_files)).reads
    own = RuleSet(tuple(file for file in rules.files if file.path.name not in QL.rule_files))
    return tuple(sorted({head for statement in own.statements for head in statement.derives & read} - {TRIPLE}))


def stored_helpers(session: Session, rules: RuleSet) -> list[Fact]:
    """Return the facts of the `extended_helpers`. Only they reach clingo, and not the data from which they follow."""
    return helper_facts(session, rules, extended_helpers(rules))


def closure_helpers(closure: Closure) -> list[Fact]:
    """Return the facts of the `extended_helpers` in a closure that is in memory."""
    wanted = extended_helpers(closure.program.rule_set)
    return [fact for layer in closure.layers for fact in layer.derivations if fact[0] in wanted]


def stored_tbox(session: Session, rules: RuleSet) -> TBox:
    """Return the TBox, without the hierarchy, of a store that is saturated under these rules."""
    return close(stored_axioms(session, rules.paths), False, rules.paths, stored_helpers(session, rules))


def solve_ontology(
    rules: RuleSet, axioms: Iterable[Triple], helpers: Collection[Fact], hierarchy: bool
) -> tuple[defaultdict[str, list[Sequence[clingo.Symbol]]], list[Term]]:
    """Run ql-closure.lp and its companions. Return the shown atoms by predicate, and the term for each number."""
    for restriction, times in Counter(row[0] for predicate, row in helpers if predicate == SOME).items():
        if times > 1:  # A restriction has one witness, which would be taken for the successor in both.
            hint = "give each property and filler a restriction of its own, and make the class a subclass of each"
            raise InputError(f"the rules derive some/3 with {restriction} as {times} different restrictions", hint=hint)
    numbering = Numbering()
    for term in rules.terms:
        numbering(term)
    facts = [solver.facts("triple", (map(numbering, triple) for triple in axioms))]
    facts += (numbering.atom(predicate.name, row) + "." for predicate, row in helpers)
    facts.append(solver.facts("is_datatype", ([numbering(term)] for term in numbering.terms if is_datatype(term))))
    return numbering.solve(rules, "".join(facts) + "hierarchy." * hierarchy, ordered=True), numbering.terms


def close(
    triples: Iterable[Triple], hierarchy: bool, replacements: Sequence[Path] = (), helpers: Collection[Fact] = ()
) -> TBox:
    """Return the TBox of an ontology's triples, and of the facts of `extended_helpers`.

    The `hierarchy` is needed only to rewrite queries for data that is not saturated.

    >>> axioms = [("<A>", RDFS.subClassOf, "<B>"), ("<p>", RDFS.domain, "<A>")]
    >>> close(axioms, hierarchy=True).concepts_under("<B>")
    ('<B>', '<A>', Role(property='<p>', inverse=False))
    """
    rules = load_program(CLOSURE_FILES, replacements)
    axioms = list(filter(_vocabulary(rules).has, triples))
    if not hierarchy and not helpers and not _may_have_existentials(rules, axioms):
        return TBox({}, (OWL.Thing,), (), {}, {})  # Nothing is unnamed, and the saturation has done the rest.
    atoms, terms = solve_ontology(rules, axioms, helpers, hierarchy)

    def read(symbol: clingo.Symbol) -> Any:
        if symbol.type == clingo.SymbolType.Number:
            return terms[symbol.number]
        name, arguments = symbol.name, symbol.arguments
        if not arguments:
            return name == "backward"
        return read(arguments[0]) if name == "class" else Role(read(arguments[0]), name == "objects")

    rows = defaultdict(list, {name: [tuple(map(read, row)) for row in found] for name, found in atoms.items()})
    return TBox(
        _existentials(rows),
        tuple(class_ for (class_,) in rows["universal"]),
        tuple(property_ for (property_,) in rows["loop"]),
        _grouped((class_, lower) for class_, lower in rows["includes"] if lower != class_),
        _grouped((upper, Role(p, inverse)) for upper, p, inverse in rows["covers"] if p != upper or inverse),
    )


def _may_have_existentials(rules: RuleSet, axioms: Sequence[Triple]) -> bool:
    """Apply only the rules for some/3, which is far cheaper than grounding the whole closure."""
    program = Program(needed_for(rules, (SOME,)))
    return bool(program.left_out) or any(predicate == SOME for predicate, _ in Closure(program, axioms).derivations)


def _grouped(pairs: Iterable[tuple[Term, Any]]) -> dict[Term, tuple[Any, ...]]:
    return {key: tuple(values) for key, values in by_key(pairs).items()}


def _existentials(rows: defaultdict[str, list[Any]]) -> dict[Term, Existential]:
    classes = _grouped(rows["witness_class"])
    roles = _grouped((restriction, Role(p, inverse)) for restriction, p, inverse in rows["witness_role"])
    literal = {restriction for (restriction,) in rows["witness_value"]}
    return {
        node: Existential(
            node, filler not in _ANY_FILLER, roles[node], () if node in literal else classes[node], node in literal
        )
        for node, _, filler in rows["promises"]
    }
