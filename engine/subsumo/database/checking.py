"""Checking a knowledge base: its violations, what can have no members, and the axioms that go unused."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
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
from subsumo.entailment.schema_triples import first_rows
from subsumo.logic.rule_files import RuleSet, Statement
from subsumo.model.errors import Inconsistent, InputError
from subsumo.model.terms import Term
from subsumo.model.values import order_key
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.monitor import checkpoint, progress
from subsumo.store.session import Session
from subsumo.syntax.expressions import Expressions
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.swrl import SWRL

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
    """The object behind a `Finding`. `writer` writes the triples of its justification."""

    kind: str
    message: str
    terms: Sequence[Term]
    justification: Justification
    writer: Expressions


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
    saturation, shorten = snapshot.materialization(), Shortener(snapshot.prefixes.known())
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
        checking = _Checking(session, saturation, shorten)
        found, total = checking.of_rules(broken, limit, failure)
        clashes, number = checking.of_ontology(limit - len(found))
        found += clashes
        terms, more_terms = undeclared(session, limit)
        writer = Expressions(lambda _: [], shorten)
        slips = [(Problem(t.kind, t.message(shorten), (t.term,), Justification(), writer), t) for t in terms]
        more = total + number - len(found)
        return CheckReport(found, more, checking.unsatisfiable(), checking.unused(), slips, more_terms)


def _failure(saturation: Materialization) -> Inconsistent | None:
    try:
        with saturation.session():
            return None
    except Inconsistent as failure:
        return failure


class _Checking:
    def __init__(self, session: Session, saturation: Materialization, shorten: Shortener) -> None:
        self._session = session
        self._saturation = saturation
        self._shorten = shorten
        self._dependencies = dependency_tests(saturation.rules, saturation.reasoning)
        self._can_clash = saturation.can_clash(session)
        self._impossible = saturation.impossible(session, hierarchy=True) if self._can_clash else Impossible()
        self._justifier = justifier_for(session, saturation, self._impossible.restrictions)

    @cached_property
    def _writer(self) -> Expressions:
        return Expressions(self._justifier.schema.parts, self._shorten)

    def of_rules(
        self, broken: Sequence[Statement], limit: int, failure: Inconsistent | None
    ) -> tuple[list[Problem], int]:
        breaches, total = constraints.breaches(self._session, self._saturation.rules, broken, self._dependencies, limit)
        self._justifier.prepare([term for breach in breaches for term in constraints.individuals(breach)])
        lines = [statement.position for statement in broken]
        found = [self._breach(breach, breach.statement.position in lines) for breach in breaches]
        if failure and not any(breach.statement.position in lines for breach in breaches):
            where = f": every choice breaks a constraint, at {' or '.join(map(str, lines))}" if lines else ""
            no_model = Problem("no-model", failure.message + where, (), Justification(), self._writer)
            return [no_model, *found][:limit], total + 1
        return found, total

    def _breach(self, breach: Breach, is_constraint: bool) -> Problem:
        checkpoint()
        statement = breach.statement
        what = "dependency" if breach.dependency else "constraint" if is_constraint else "rule"
        by = f" by {', '.join(map(self._writer.text, breach.terms))}" if breach.terms else ""
        source, line = statement.position.source, statement.position.line  # A SWRL rule has a name, and no line.
        message = f"the {f'{what} at {source}:{line}' if line else source} is violated{by}"
        if breach.dependency and (demand := breach.dependency.demand(breach.values, self._writer.text)):
            message += f": it needs {demand}"
        why = self._justifier.of_facts(breach.premises, constraints.individuals(breach))
        return Problem(statement.name or what, message, breach.terms, why, self._writer)

    def of_ontology(self, limit: int) -> tuple[list[Problem], int]:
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
            found.append(self._problem(None, "", self._writer.text(member), [member], why))
        return found, total

    def unsatisfiable(self) -> list[Problem]:
        if self._impossible.everything:  # then so is every class, for the reason that the violation gives
            return []
        found = []
        for name in self._impossible.classes:
            why = self._justifier.of_supposing([(_MEMBER, RDF.type, name)])
            opening = f"{self._shorten(name)} can have no members: "
            found.append(self._problem("unsatisfiable-class", opening, "a member", [name], why))
        for name in self._impossible.properties:
            why = self._justifier.of_supposing([(_MEMBER, name, _VALUE)])
            opening = f"{self._shorten(name)} can relate nothing: "
            found.append(self._problem("unsatisfiable-property", opening, "its subject or value", [name], why))
        return found

    def _problem(self, kind: str | None, opening: str, root: str, terms: Sequence[Term], why: Justification) -> Problem:
        """Word a clash. `root` is what to call the individual at which its justification begins."""
        checkpoint()
        names = {_MEMBER: "its subject" if kind == "unsatisfiable-property" else root, _VALUE: "its value"}
        for depth in range(len(why.chain)):
            names[f"_:.witness {depth}"] = "that successor" if depth == len(why.chain) - 1 else "its predecessor"
        clash, *parties = why.clash or (None,)
        if why.clash and (parties[3], clash, parties[2]) in why.axioms:  # name the two as the axiom does
            parties[2:] = parties[3], parties[2]
        if clash == OWL.sameAs:
            parties[2:] = sorted(parties[2:], key=order_key)
        clash_kind, text = _CLASHES.get(clash or "", ("clash", "a negative axiom is broken"))
        message = text.format(*(names.get(term) or self._writer.text(term) for term in parties))
        if why.chain:
            steps = ", which needs one by ".join(map(self._writer.text, why.chain))
            message = f"{root} needs a successor by {steps}; but {message}"
        return Problem(kind or clash_kind, opening + message, terms, why, self._writer)

    def unused(self) -> list[Problem]:
        axioms = asserted_axioms(self._session, one_by_one=True)
        writer = Expressions(axioms.schema.parts, self._shorten)
        found = []
        for kind, triple in axioms.unused(self._saturation.reasoning, self._saturation.rules):
            why = Justification((), tuple(axioms.schema.with_expressions([triple])))
            found.append(Problem(kind, writer.lines([triple])[0], (), why, writer))
        for rule, reason in axioms.unused_swrl(self._saturation.reasoning, self._saturation.rules):
            why = Justification((), ((rule.node, RDF.type, SWRL.Imp),))
            name = self._shorten(rule.node) if rule.name == rule.node else rule.name
            found.append(Problem(SWRL_KIND, f"{name}: {reason}", (rule.node,), why, writer))
        for statement, verdict in self._dependencies.untested:
            message = f"the dependency at {statement.position.source}:{statement.position.line} {verdict}"
            found.append(Problem("dependency", message, (), Justification(), writer))
        return sorted(found, key=lambda finding: (finding.kind, finding.message))
