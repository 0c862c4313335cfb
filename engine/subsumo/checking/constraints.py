"""Violations that users' rule files report: by deriving violation/1, /2 or /3, by a constraint, or by a dependency."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, islice

from subsumo.checking.dependencies import DependencyTest, DependencyTests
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
from subsumo.relational.plan import Compare, Distinct, Plan, Project, SemiJoin, select
from subsumo.store.session import Session

_MAX_ARITY = 3


@dataclass(frozen=True)
class Breach:
    statement: Statement
    terms: tuple[Term, ...]  # the arguments of `violation`, or the values of a constraint's variables
    premises: tuple[Fact, ...]
    dependency: DependencyTest | None = None
    values: Mapping[Term, Term] = field(default_factory=dict)  # of a dependency's variables


@dataclass(frozen=True)
class _Probe:
    """A rule whose head is replaced by one that holds the terms to report, then the arguments of each premise."""

    statement: Statement
    head: Predicate
    reported: int
    premises: tuple[Predicate, ...]
    dependency: DependencyTest | None = None

    @cached_property
    def variables(self) -> list[Term]:
        return [str(argument) for argument in self.statement.clauses[0].derived[0].arguments[: self.reported]]

    @cached_property
    def equated(self) -> list[int]:
        """The places of a key's two sides. The match that swaps them is the same violation."""
        sides = self.dependency.equated if self.dependency else ()
        places = [place for place, variable in enumerate(self.variables) if variable in sides]
        return places if len(places) == 2 else []

    def mirrored(self, row: Sequence[str]) -> tuple[str, ...]:
        swap = dict(zip(self.equated, reversed(self.equated), strict=True))
        return tuple(row[swap.get(place, place)] for place in range(len(row)))

    def breach(self, row: Sequence[Term]) -> Breach:
        values = iter(row)
        terms = tuple(islice(values, self.reported))
        premises = tuple((p, tuple(islice(values, p.arity))) for p in self.premises)
        return Breach(self.statement, terms, premises, self.dependency, dict(zip(self.variables, terms, strict=True)))


def is_constraint(statement: Statement) -> bool:
    return any(clause.heads[0].content == CONSTRAINT and len(clause.heads) == 1 for clause in statement.clauses)


def without_constraints(rules: RuleSet) -> RuleSet:
    return keeping(rules, lambda statement: not is_constraint(statement))


def breaches(
    session: Session, rules: RuleSet, constraints: Sequence[Statement], dependencies: DependencyTests, limit: int
) -> tuple[list[Breach], int]:
    """Return at most `limit` violations, and the number of all. The session must be saturated under the `rules`."""
    reporting = [s for s in rules.statements if any(predicate.name == VIOLATION for predicate in s.derives)]
    names = (f"subsumo_instance_{number}" for number in count())
    probes = [probe for statement in (*constraints, *reporting) for probe in _probes(statement, names)]
    for test in dependencies.tests:
        probes += (replace(probe, dependency=test) for probe in _probes(test.constraint, names))
    if not probes:
        return [], 0
    extra = replace(rules.files[0], statements=(*dependencies.helpers, *(probe.statement for probe in probes)))
    probing = RuleSet((*rules.files, extra))
    try:
        return _in_store(session, probing, probes, limit)
    except NotDatalog:
        rows = helper_rows(session, probing, [probe.head for probe in probes])
        found = [breach for probe in probes for breach in _one_each(probe, rows[probe.head])]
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
        reported: Plan = Distinct(instances, columns := instances.columns[: probe.reported])
        if probe.equated:
            ordered = select(reported, Compare(columns[probe.equated[0]], "<", columns[probe.equated[1]]))
            mirrors = Project(ordered, tuple(zip(columns, probe.mirrored(columns), strict=True)))
            reported = SemiJoin(reported, mirrors, negated=True)
        total += (size := session.sizes([reported])[0])
        if size and len(found) < limit:
            if reported.columns:
                first = session.keep(session.fetch(reported)[: limit - len(found)], reported)
                instances = SemiJoin(instances, first)
            found += _one_each(probe, first_rows(session, instances))
    return found, total


def _one_each(probe: _Probe, rows: Iterable[Sequence[Term]]) -> list[Breach]:
    by_terms: dict[tuple[Term, ...], Breach] = {}
    for breach in map(probe.breach, rows):
        if probe.mirrored(breach.terms) not in by_terms:
            by_terms.setdefault(breach.terms, breach)
    return list(by_terms.values())


def individuals(breach: Breach) -> list[Term]:
    """Return the terms of its premises, around which their justification is sought."""
    ends = (row[::2] if predicate == TRIPLE else row for predicate, row in breach.premises)
    return list(dict.fromkeys(term for terms in ends for term in terms))
