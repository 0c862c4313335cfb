"""Checking a knowledge base: its violations, what can have no members, and the axioms that go unused."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from subsumo.api.boundary import public_class
from subsumo.api.display import Tabular
from subsumo.checking import constraints
from subsumo.checking.clashes import CLASH, Impossible, clash_rules, has_negative_axioms, stored_clashes
from subsumo.checking.constraints import Breach
from subsumo.checking.justifications import Justification, Justifier
from subsumo.checking.unused_axioms import asserted_axioms
from subsumo.database.materializations import Saturation
from subsumo.entailment.schema_triples import first_rows
from subsumo.logic.rule_files import RuleSet, Statement
from subsumo.model.errors import Inconsistent, InputError
from subsumo.model.terms import Term
from subsumo.model.vocabulary import OWL, RDF
from subsumo.monitor import checkpoint, progress
from subsumo.store.session import Session
from subsumo.syntax.expressions import Expressions
from subsumo.syntax.prefixes import Shortener

if TYPE_CHECKING:
    from rdflib.term import Identifier

_CLASHES = {
    OWL.disjointWith: ("disjoint-classes", "{0} belongs to both {2} and {3}, which are disjoint"),
    OWL.Nothing: ("empty-class", "{0} belongs to {2}, which has no members"),
    OWL.propertyDisjointWith: ("disjoint-properties", "{0} is related to {1} by both {2} and {3}, which are disjoint"),
    OWL.bottomObjectProperty: ("empty-property", "{0} is related to {1} by {2}, which relates nothing"),
    OWL.AsymmetricProperty: ("asymmetric", "{0} and {1} are related both ways by {2}, which is asymmetric"),
    OWL.IrreflexiveProperty: ("irreflexive", "{0} is related to itself by {2}, which is irreflexive"),
    OWL.differentFrom: ("different-from-itself", "{0} is different from itself"),
}
_MEMBER, _VALUE = "_:.member", "_:.value"


@public_class
class Finding:
    """Something that `check` found: its `kind`, a `message`, the `terms` concerned, and what lies behind it."""

    def __init__(
        self, kind: str, message: str, terms: Sequence[Term], cause: Justification, writer: Expressions
    ) -> None:
        self.kind = kind
        self.message = message
        self._terms = terms
        self._cause = cause
        self._writer = writer

    @property
    def terms(self) -> tuple[Identifier, ...]:
        return _in_rdflib([self._terms])[0]

    @property
    def triples(self) -> list[tuple[Identifier, ...]]:
        return _in_rdflib(self._cause.triples)

    @property
    def axioms(self) -> list[tuple[Identifier, ...]]:
        return _in_rdflib(self._cause.axioms)

    def __str__(self) -> str:
        return self.message

    def __repr__(self) -> str:
        return f"<{self.kind}: {self.message}>"


@public_class
class Violations(list[Finding], Tabular):
    """The violations that were explained; `more` counts the rest. The other two lists hold no violations."""

    def __init__(
        self, violations: Iterable[Finding], more: int, unsatisfiable: list[Finding], unused: list[Finding]
    ) -> None:
        super().__init__(violations)
        self.more = more
        self.unsatisfiable = unsatisfiable
        self.unused_axioms = unused

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        return ("kind", "message", "terms"), ((found.kind, found.message, found.terms) for found in self)


def _in_rdflib(rows: Iterable[Sequence[Term]]) -> list[tuple[Identifier, ...]]:
    from subsumo.syntax.rdf.rdflib_terms import to_rdflib

    return [tuple(map(to_rdflib, row)) for row in rows]


def check(saturation: Saturation, shorten: Shortener, limit: int) -> Violations:
    if not isinstance(limit, int) or limit < 1:
        raise InputError(f"the limit is {limit!r}", hint="give a whole number of at least 1")
    broken: list[Statement] = []
    failure = _failure(saturation)
    if failure:
        broken = list(filter(constraints.is_constraint, saturation.rules.statements))
        saturation = saturation.under(constraints.without_constraints(saturation.rules))
        if _failure(saturation):
            saturation, broken = saturation.under(RuleSet(())), []
    with saturation.session() as session, progress("Checking"):
        checking = _Checking(session, saturation, shorten)
        found, total = checking.of_rules(broken, limit, failure)
        clashes, number = checking.of_ontology(limit - len(found))
        found += clashes
        return Violations(found, total + number - len(found), checking.unsatisfiable(), checking.unused())


def _failure(saturation: Saturation) -> Inconsistent | None:
    try:
        with saturation.session():
            return None
    except Inconsistent as failure:
        return failure


class _Checking:
    def __init__(self, session: Session, saturation: Saturation, shorten: Shortener) -> None:
        self._session = session
        self._saturation = saturation
        self._shorten = shorten
        self._can_clash = saturation.reasoning == "ql" and has_negative_axioms(session)
        self._impossible = saturation.impossible(session, hierarchy=True) if self._can_clash else Impossible()
        negative = clash_rules(saturation.check_rules).files if self._can_clash else ()
        self._causes = Justifier(session, RuleSet((*saturation.rules.files, *negative)), self._impossible.restrictions)

    @cached_property
    def _writer(self) -> Expressions:
        return Expressions(self._causes.schema.parts, self._shorten)

    def of_rules(
        self, broken: Sequence[Statement], limit: int, failure: Inconsistent | None
    ) -> tuple[list[Finding], int]:
        breaches, total = constraints.breaches(self._session, self._saturation.rules, broken, limit)
        self._causes.prepare([term for breach in breaches for term in constraints.individuals(breach)])
        lines = [statement.position for statement in broken]
        found = [self._breach(breach, breach.statement.position in lines) for breach in breaches]
        if failure and not any(breach.statement.position in lines for breach in breaches):
            why = f": every choice breaks a constraint, at {' or '.join(map(str, lines))}" if lines else ""
            return [Finding("no-model", failure.message + why, (), Justification(), self._writer), *found][
                :limit
            ], total + 1
        return found, total

    def _breach(self, breach: Breach, is_constraint: bool) -> Finding:
        checkpoint()
        statement = breach.statement
        what = "constraint" if is_constraint else "rule"
        by = f" by {', '.join(map(self._writer.text, breach.terms))}" if breach.terms else ""
        message = f"the {what} at {statement.position.source}:{statement.position.line} is violated{by}"
        cause = self._causes.of_facts(breach.premises, constraints.individuals(breach))
        return Finding(statement.name or what, message, breach.terms, cause, self._writer)

    def of_ontology(self, limit: int) -> tuple[list[Finding], int]:
        if not self._can_clash:
            return [], 0
        session, causes = self._session, self._causes
        plans = stored_clashes(session, self._saturation.check_rules, self._impossible.restrictions)
        total = sum(session.sizes(plans)) + self._impossible.everything
        found = []
        if self._impossible.everything and limit:
            cause = causes.of_supposing([(_MEMBER, RDF.type, OWL.Thing)])
            found.append(self._finding(None, "the ontology allows no individual at all: ", "any one", (), cause))
        clashes = first_rows(session, plans[0], limit - len(found))
        dooms = first_rows(session, plans[1], limit - len(found) - len(clashes))
        causes.prepare([*(term for row in clashes for term in row[1:3]), *(member for member, _ in dooms)])
        for row in clashes:
            terms = list(dict.fromkeys(row[1:3]))
            cause = causes.of_facts([(CLASH, row)], terms)
            found.append(self._finding(None, "", "", terms, replace(cause, clash=row)))
        for member, restriction in dooms:
            cause = causes.of_membership(member, restriction)
            found.append(self._finding(None, "", self._writer.text(member), [member], cause))
        return found, total

    def unsatisfiable(self) -> list[Finding]:
        if self._impossible.everything:  # then so is every class, for the reason that the violation gives
            return []
        found = []
        for name in self._impossible.classes:
            cause = self._causes.of_supposing([(_MEMBER, RDF.type, name)])
            opening = f"{self._shorten(name)} can have no members: "
            found.append(self._finding("unsatisfiable-class", opening, "a member", [name], cause))
        for name in self._impossible.properties:
            cause = self._causes.of_supposing([(_MEMBER, name, _VALUE)])
            opening = f"{self._shorten(name)} can relate nothing: "
            found.append(self._finding("unsatisfiable-property", opening, "its subject or value", [name], cause))
        return found

    def _finding(
        self, kind: str | None, opening: str, root: str, terms: Sequence[Term], cause: Justification
    ) -> Finding:
        """`root` is what to call the individual at which the cause begins."""
        checkpoint()
        names = {_MEMBER: "its subject" if kind == "unsatisfiable-property" else root, _VALUE: "its value"}
        for depth in range(len(cause.chain)):
            names[f"_:.witness {depth}"] = "that successor" if depth == len(cause.chain) - 1 else "its predecessor"
        clash, *parties = cause.clash or (None,)
        if cause.clash and (parties[3], clash, parties[2]) in cause.axioms:  # name the two as the axiom does
            parties[2:] = parties[3], parties[2]
        clash_kind, text = _CLASHES.get(clash or "", ("clash", "a negative axiom is broken"))
        message = text.format(*(names.get(term) or self._writer.text(term) for term in parties))
        if cause.chain:
            steps = ", which needs one by ".join(map(self._writer.text, cause.chain))
            message = f"{root} needs a successor by {steps}; but {message}"
        return Finding(kind or clash_kind, opening + message, terms, cause, self._writer)

    def unused(self) -> list[Finding]:
        axioms = asserted_axioms(self._session, one_by_one=True)
        writer = Expressions(axioms.schema.parts, self._shorten)
        found = [
            Finding(
                kind,
                writer.lines([triple])[0],
                (),
                Justification((), tuple(axioms.schema.with_expressions([triple]))),
                writer,
            )
            for kind, triple in axioms.unused(self._saturation.reasoning, self._saturation.rules)
        ]
        return sorted(found, key=lambda finding: (finding.kind, finding.message))
