"""Checking a knowledge base: its violations, what can have no members, and the axioms that go unused."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import starmap
from typing import NamedTuple

from subsumo.checking import constraints
from subsumo.checking.clashes import CLASH, Impossible, stored_clashes
from subsumo.checking.constraints import Breach
from subsumo.checking.dependencies import dependency_tests
from subsumo.checking.justifications import Justification
from subsumo.checking.undeclared import Undeclared, undeclared
from subsumo.checking.unused_axioms import SWRL_KIND, asserted_axioms
from subsumo.database.justifying import justifier_for
from subsumo.database.materializations import Materialization
from subsumo.database.snapshot import Snapshot
from subsumo.entailment.schema_triples import Schema, first_rows
from subsumo.labelling.labeller import Labeller
from subsumo.logic.rule_files import RuleSet, Statement
from subsumo.model.errors import Inconsistent, InputError
from subsumo.model.terms import Term, Triple, is_iri
from subsumo.model.values import order_key
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.monitor import checkpoint, progress
from subsumo.store.session import Session
from subsumo.syntax.captions import Captioner, printable
from subsumo.syntax.expressions import Expressions
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.swrl import SWRL, SwrlRule

_CLASHES = {
    OWL.disjointWith: ("disjoint-classes", "{0} belongs to both {2} and {3}, which are disjoint"),
    OWL.Nothing: ("empty-class", "{0} belongs to {2}, which has no members"),
    OWL.propertyDisjointWith: ("disjoint-properties", "{0} is related to {1} by both {2} and {3}, which are disjoint"),
    OWL.bottomObjectProperty: ("empty-property", "{0} is related to {1} by {2}, which relates nothing"),
    OWL.AsymmetricProperty: ("asymmetric", "{0} and {1} are related both ways by {2}, which is asymmetric"),
    OWL.IrreflexiveProperty: ("irreflexive", "{0} is related to itself by {2}, which is irreflexive"),
    OWL.differentFrom: ("different-from-itself", "{0} is different from itself"),
    OWL.AllDifferent: ("different-from-itself", "{0} stands twice, perhaps by two names, among all different ones"),
    OWL.NegativePropertyAssertion: ("denied-property", "{0} is related to {1} by {2}, which an axiom denies"),
    OWL.maxCardinality: ("too-many-values", "{0} is related to {1} by {2}, but belongs to {3}"),
    OWL.sameAs: ("different-values", "{0} can have only one value of {1}, but has {2} and {3}"),
    RDFS.Datatype: ("outside-datatype", "{0} must be a value of {2}, but is not"),
}
_MEMBER, _VALUE = "_:.member", "_:.value"


class Problem(NamedTuple):
    """The object behind a `Finding`. `writer` writes the triples of its justification.

    Programs read the `message`. People get the `text`, which has labels and cuts long lists, as `caption` does.
    """

    kind: str
    message: str
    terms: Sequence[Term]
    justification: Justification
    writer: Expressions
    text: str
    caption: Captioner


class _Draft(NamedTuple):
    """A problem whose words wait for the labels, which are looked up for the whole report at once."""

    kind: str
    wording: Callable[[Expressions], str]
    terms: Sequence[Term]
    justification: Justification
    parts: Callable[[Term], list[Triple]] = Schema(()).parts


class CheckReport(NamedTuple):
    violations: list[Problem]
    more: int  # the number of violations past the limit
    unsatisfiable: list[Problem]
    unused_axioms: list[Problem]
    undeclared: Sequence[tuple[Problem, Undeclared]] = ()
    more_undeclared: int = 0


def check(snapshot: Snapshot, limit: int) -> CheckReport:
    """Find what is wrong, and explain at most `limit` violations.

    If the rules have no model, the data is saturated without their constraints, so that the breaches can be named.
    """
    saturation = snapshot.materialization()
    if not isinstance(limit, int) or limit < 1:
        raise InputError(f"the limit is {limit!r}", hint="give a whole number of at least 1")
    broken: list[Statement] = []
    failure = _failure(saturation)
    if failure:
        broken = list(filter(constraints.is_constraint, saturation.rules.statements))
        saturation = saturation.under(constraints.without_constraints(saturation.rules))
        if _failure(saturation):
            saturation, broken = saturation.under(RuleSet(())), []
    if saturation.reasoning.has_rl and saturation.reasoning.has_unnamed:
        _ = saturation.tbox  # This warns of the axioms that do not reach unnamed individuals.
    with saturation.session() as session, progress("Checking"):
        checking = _Checking(session, saturation)
        found, total = checking.of_rules(broken, limit, failure)
        clashes, number = checking.of_ontology(limit - len(found))
        found += clashes
        terms, more_terms = undeclared(session, limit)
        drafts = [found, checking.unsatisfiable(), checking.unused(), list(map(_slip, terms))]
        violations, unsatisfiable, unused, slips = _worded(drafts, session, snapshot)
    unused.sort(key=lambda problem: (problem.kind, problem.message))
    more = total + number - len(found)
    return CheckReport(violations, more, unsatisfiable, unused, list(zip(slips, terms, strict=True)), more_terms)


def _slip(found: Undeclared) -> _Draft:
    return _Draft(found.kind, lambda writer: found.message(writer.text), (found.term,), Justification())


def _fixed(message: str) -> Callable[[Expressions], str]:
    return lambda _: message


def _worded(groups: list[list[_Draft]], session: Session, snapshot: Snapshot) -> list[list[Problem]]:
    prefixes = snapshot.prefixes.known()
    shorten, mentioned = Shortener(prefixes), set[Term]()

    def noted(term: Term) -> str:
        mentioned.add(term)
        return shorten(term)

    def message(draft: _Draft) -> str:
        checkpoint()
        mentioned.update(*draft.justification.triples, *draft.justification.axioms)
        return draft.wording(Expressions(draft.parts, noted))

    def problem(draft: _Draft, message: str) -> Problem:
        writer = Expressions(draft.parts, shorten)
        text = printable(draft.wording(writer.for_people(caption)))
        return Problem(draft.kind, message, draft.terms, draft.justification, writer, text, caption)

    messages = [list(map(message, group)) for group in groups]
    caption = Captioner(prefixes, Labeller(session, snapshot.languages).captions(filter(is_iri, mentioned)))
    return [list(map(problem, *each)) for each in zip(groups, messages, strict=True)]


def _failure(saturation: Materialization) -> Inconsistent | None:
    try:
        with saturation.session():
            return None
    except Inconsistent as failure:
        return failure


class _Checking:
    def __init__(self, session: Session, saturation: Materialization) -> None:
        self._session = session
        self._saturation = saturation
        self._dependencies = dependency_tests(saturation.rules, saturation.reasoning)
        self._can_clash = saturation.can_clash(session)
        self._impossible = saturation.impossible(session, hierarchy=True) if self._can_clash else Impossible()
        self._justifier = justifier_for(session, saturation, self._impossible.restrictions)

    def of_rules(
        self, broken: Sequence[Statement], limit: int, failure: Inconsistent | None
    ) -> tuple[list[_Draft], int]:
        breaches, total = constraints.breaches(self._session, self._saturation.rules, broken, self._dependencies, limit)
        self._justifier.prepare([term for breach in breaches for term in constraints.individuals(breach)])
        lines = [statement.position for statement in broken]
        found = [self._breach(breach, breach.statement.position in lines) for breach in breaches]
        if failure and not any(breach.statement.position in lines for breach in breaches):
            where = f": every choice breaks a constraint, at {' or '.join(map(str, lines))}" if lines else ""
            no_model = _Draft("no-model", _fixed(failure.message + where), (), Justification())
            return [no_model, *found][:limit], total + 1
        return found, total

    def _breach(self, breach: Breach, is_constraint: bool) -> _Draft:
        checkpoint()
        statement = breach.statement
        what = "dependency" if breach.dependency else "constraint" if is_constraint else "rule"
        source, line = statement.position.source, statement.position.line  # A SWRL rule has a name, and no line.

        def wording(writer: Expressions) -> str:
            by = f" by {', '.join(map(writer.text, breach.terms))}" if breach.terms else ""
            message = f"the {f'{what} at {source}:{line}' if line else source} is violated{by}"
            demand = breach.dependency and breach.dependency.demand(breach.values, writer.text)
            return f"{message}: it needs {demand}" if demand else message

        why = self._justifier.of_facts(breach.premises, constraints.individuals(breach))
        return _Draft(statement.name or what, wording, breach.terms, why, self._justifier.schema.parts)

    def of_ontology(self, limit: int) -> tuple[list[_Draft], int]:
        if not self._can_clash:
            return [], 0
        session, justifier = self._session, self._justifier
        plans = stored_clashes(session, self._saturation.check_rules, self._impossible.restrictions)
        total = sum(session.sizes(plans)) + self._impossible.everything
        found = []
        if self._impossible.everything and limit:
            why = justifier.of_supposing([(_MEMBER, RDF.type, OWL.Thing)])
            found.append(self._problem(None, "the ontology allows no individual at all: ", "any one", (), why))
        clashes = first_rows(session, plans[0], limit - len(found))
        members = first_rows(session, plans[1], limit - len(found) - len(clashes))
        justifier.prepare([*(term for row in clashes for term in row[1:3]), *(member for member, _ in members)])
        for row in clashes:
            terms = list(dict.fromkeys(row[1:3]))
            why = justifier.of_facts([(CLASH, row)], terms)
            found.append(self._problem(None, "", "", terms, replace(why, clash=row)))
        for member, restriction in members:
            why = justifier.of_membership(member, restriction)
            found.append(self._problem(None, "", None, [member], why))
        return found, total

    def unsatisfiable(self) -> list[_Draft]:
        if self._impossible.everything:  # then so is every class, for the reason that the violation gives
            return []
        found = []
        for name in self._impossible.classes:
            why = self._justifier.of_supposing([(_MEMBER, RDF.type, name)])
            opening = "{} can have no members: "
            found.append(self._problem("unsatisfiable-class", opening, "a member", [name], why))
        for name in self._impossible.properties:
            why = self._justifier.of_supposing([(_MEMBER, name, _VALUE)])
            opening = "{} can relate nothing: "
            found.append(self._problem("unsatisfiable-property", opening, "its subject or value", [name], why))
        return found

    def _problem(
        self, kind: str | None, opening: str, root: str | None, terms: Sequence[Term], why: Justification
    ) -> _Draft:
        """Word a clash. `root` is what to call the individual at which its justification begins.

        The first of the terms takes the place of a `root` that is None, and of `{}` in the opening.
        """
        checkpoint()
        clash, *parties = why.clash or (None,)
        if why.clash and (parties[3], clash, parties[2]) in why.axioms:  # name the two as the axiom does
            parties[2:] = parties[3], parties[2]
        if clash == OWL.sameAs:
            parties[2:] = sorted(parties[2:], key=order_key)
        clash_kind, text = _CLASHES.get(clash or "", ("clash", "a negative axiom is broken"))

        def wording(writer: Expressions) -> str:
            first = writer.text(terms[0]) if terms else ""
            start = first if root is None else root
            names = {_MEMBER: "its subject" if kind == "unsatisfiable-property" else start, _VALUE: "its value"}
            for depth in range(len(why.chain)):
                names[f"_:.witness {depth}"] = "that successor" if depth == len(why.chain) - 1 else "its predecessor"
            message = text.format(*(names.get(term) or writer.text(term) for term in parties))
            if why.chain:
                steps = ", which needs one by ".join(map(writer.text, why.chain))
                message = f"{start} needs a successor by {steps}; but {message}"
            return opening.format(first) + message

        return _Draft(kind or clash_kind, wording, terms, why, self._justifier.schema.parts)

    def unused(self) -> list[_Draft]:
        axioms = asserted_axioms(self._session, one_by_one=True)

        def of_axiom(kind: str, triple: Triple) -> _Draft:
            why = Justification((), tuple(axioms.schema.with_expressions([triple])))
            return _Draft(kind, lambda writer: writer.statement(triple), (), why, axioms.schema.parts)

        def of_rule(rule: SwrlRule, reason: str) -> _Draft:
            def wording(writer: Expressions) -> str:
                return f"{writer.text(rule.node) if rule.name == rule.node else rule.name}: {reason}"

            return _Draft(SWRL_KIND, wording, (rule.node,), Justification((), ((rule.node, RDF.type, SWRL.Imp),)))

        reasoning, rules = self._saturation.reasoning, self._saturation.rules
        found = [
            *starmap(of_axiom, axioms.unused(reasoning, rules)),
            *starmap(of_rule, axioms.unused_swrl(reasoning, rules)),
        ]
        for statement, verdict in self._dependencies.untested:
            message = f"the dependency at {statement.position.source}:{statement.position.line} {verdict}"
            found.append(_Draft("dependency", _fixed(message), (), Justification()))
        return found
