"""Violations that users' rule files report: by deriving violation/1, /2 or /3, or by a rule without a head."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

from subsumo.entailment.saturation import helper_relations, helper_rows
from subsumo.entailment.schema_triples import first_rows
from subsumo.logic.datalog import NotDatalog
from subsumo.logic.forward_chaining import Fact
from subsumo.logic.mistakes import VIOLATION
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, Statement
from subsumo.logic.slices import keeping
from subsumo.logic.syntax_tree import CONSTRAINT, OPERATORS, Compound, recording
from subsumo.model.errors import InputError
from subsumo.model.terms import Term
from subsumo.relational.plan import Distinct, SemiJoin
from subsumo.store.session import Session

_MAX_ARITY = 3


@dataclass(frozen=True)
class Breach:
    statement: Statement
    terms: tuple[Term, ...]  # the arguments of `violation`, or the values of a constraint's variables
    premises: tuple[Fact, ...]


@dataclass(frozen=True)
class _Probe:
    """A rule whose head is replaced by one that holds the terms to report, then the arguments of each premise."""

    statement: Statement
    head: Predicate
    reported: int
    premises: tuple[Predicate, ...]

    def breach(self, row: Sequence[Term]) -> Breach:
        values = iter(row)
        terms = tuple(islice(values, self.reported))
        return Breach(self.statement, terms, tuple((p, tuple(islice(values, p.arity))) for p in self.premises))


def is_constraint(statement: Statement) -> bool:
    return any(clause.heads[0].content == CONSTRAINT and len(clause.heads) == 1 for clause in statement.clauses)


def without_constraints(rules: RuleSet) -> RuleSet:
    return keeping(rules, lambda statement: not is_constraint(statement))


def breaches(
    session: Session, rules: RuleSet, constraints: Sequence[Statement], limit: int
) -> tuple[list[Breach], int]:
    """Return at most `limit` violations, and the number of all. The session must be saturated under the `rules`."""
    reporting = [s for s in rules.statements if any(predicate.name == VIOLATION for predicate in s.derives)]
    names = (f"subsumo_instance_{number}" for number in count())
    probes = [probe for statement in (*constraints, *reporting) for probe in _probes(statement, names)]
    if not probes:
        return [], 0
    extra = replace(rules.files[0], statements=tuple(probe.statement for probe in probes))
    probing = RuleSet((*rules.files, extra))
    try:
        return _in_store(session, probing, probes, limit)
    except NotDatalog:
        rows = helper_rows(session, probing, [probe.head for probe in probes])
        found = [breach for probe in probes for breach in _one_each(map(probe.breach, rows[probe.head]))]
        return found[:limit], len(found)


def _probes(statement: Statement, names: Iterator[str]) -> Iterator[_Probe]:
    for (head, negations), *others in () if is_constraint(statement) else (c.heads for c in statement.clauses):
        if others or negations or not isinstance(head, Compound) or not 1 <= len(head.arguments) <= _MAX_ARITY:
            message = f"{VIOLATION} must be the whole head of its rule, with 1 to {_MAX_ARITY} arguments"
            raise InputError(message, statement.position, "write violation(Term) :- ...")
    for tree, reported in recording(statement.tree, names):
        probe = replace(statement, tree=tree)
        [clause] = probe.clauses
        atoms = (content for content, negations in clause.body if not negations and isinstance(content, Compound))
        premises = tuple(Predicate.of(atom) for atom in atoms if atom.name not in OPERATORS)
        yield _Probe(probe, Predicate.of(clause.derived[0]), reported, premises)


def _in_store(session: Session, rules: RuleSet, probes: Sequence[_Probe], limit: int) -> tuple[list[Breach], int]:
    relations = helper_relations(session, rules, tuple(probe.head for probe in probes))
    found: list[Breach] = []
    total = 0
    for probe in probes:
        instances = relations[probe.head]
        reported = Distinct(instances, instances.columns[: probe.reported])
        total += (size := session.sizes([reported])[0])
        if size and len(found) < limit:
            if reported.columns:
                first = session.keep(session.fetch(reported)[: limit - len(found)], reported)
                instances = SemiJoin(instances, first)
            found += _one_each(map(probe.breach, first_rows(session, instances)))
    return found, total


def _one_each(found: Iterator[Breach]) -> list[Breach]:
    by_terms: dict[tuple[Term, ...], Breach] = {}
    for breach in found:
        by_terms.setdefault(breach.terms, breach)
    return list(by_terms.values())


def individuals(breach: Breach) -> list[Term]:
    """Return the terms of its premises, around which their justification is sought."""
    ends = (row[::2] if predicate == TRIPLE else row for predicate, row in breach.premises)
    return list(dict.fromkeys(term for terms in ends for term in terms))
