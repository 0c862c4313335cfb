"""What breaks negative axioms, as rules/ql-check.lp and rules/rl-check.lp find it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from subsumo.entailment.fixpoint import saturate_in_store
from subsumo.entailment.in_memory import facts_in_memory, rules_for, runs_in_memory
from subsumo.entailment.schema_triples import SATURATED, having, owl_terms
from subsumo.logic.bulk import Model
from subsumo.logic.datalog import NotDatalog
from subsumo.logic.forward_chaining import Fact
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, load_program
from subsumo.logic.slices import needed_for, terms_listed, terms_read
from subsumo.model.errors import InputError
from subsumo.model.reasoning import QL, Reasoning
from subsumo.model.terms import Term, Triple, is_iri
from subsumo.model.vocabulary import OWL
from subsumo.ql.closure import CLOSURE_FILES
from subsumo.ql.solving import MadeUp, runs_of, solve
from subsumo.relational.plan import TRIPLES, Compare, Empty, Join, Plan, Project, SemiJoin, Union, project, scan, select
from subsumo.relational.scalars import Scalar, all_of, apply
from subsumo.store import groups
from subsumo.store.session import Session

CLASH, DOOMS, _DOOMED = Predicate("clash", 5), Predicate("dooms", 2), Predicate("doomed", 1)

_FEW_TRIPLES = 40_000
_BOTTOM = owl_terms("Nothing bottomObjectProperty bottomDataProperty")


@dataclass(frozen=True)
class Impossible:
    """What an ontology alone rules out."""

    # The restrictions whose witness cannot exist, each with how many generations further down the nearest clash is.
    restrictions: Mapping[Term, int] = field(default_factory=dict)
    everything: bool = False
    classes: Sequence[Term] = ()
    properties: Sequence[Term] = ()


def check_rules(replacements: Sequence[Path], reasoning: Reasoning = QL) -> RuleSet:
    """Load a reasoning's checks. Those of `rl` come with its rule files, whose helper predicates they read."""
    helpers = (name for name in reasoning.rule_files if reasoning.has_rl and name not in QL.rule_files)
    return load_program((*helpers, *reasoning.check_files), replacements)


def clash_rules(rules: RuleSet) -> RuleSet:
    """Keep those of the `check_rules` that find clashes among given triples."""
    return needed_for(rules, (CLASH,))


@lru_cache(maxsize=8)
def _negative_terms(rules: RuleSet) -> frozenset[Term]:
    """Return the terms of negative axioms. Where no triple has one, the `check_rules` find no clash."""
    return frozenset(terms_read(clash_rules(rules).files) - terms_listed(rules, "check_neutral"))


def any_negative(triples: Iterable[Triple], rules: RuleSet) -> bool:
    """Whether a clash of the `check_rules` can rest on one of the triples."""
    terms = _negative_terms(rules)
    return any(p in terms or (o in terms and s != OWL.Nothing) for s, p, o in triples)


def has_negative_axioms(session: Session, rules: RuleSet) -> bool:
    """Whether `any_negative` holds of the saturation."""
    terms = _negative_terms(rules)
    as_property = having(session, SATURATED, "p", terms - {OWL.Nothing})
    as_value = select(having(session, SATURATED, "o", terms), Compare("s", "<>", "o"))
    return bool(session.ids(terms)) and session.has_more(Union((as_property, as_value)), 0)


def impossible(
    axioms: Iterable[Triple], replacements: Sequence[Path], hierarchy: bool = False, helpers: Collection[Fact] = ()
) -> Impossible:
    """Find what the ontology rules out. Named classes and properties are tried only with `hierarchy`."""
    rules = load_program((*CLOSURE_FILES, "ql-check.lp"), replacements)
    rows, terms = solve(rules, runs_of(axioms), helpers, hierarchy)
    made_up = [each for (individuals,) in rows("impossible") for each in individuals if isinstance(each, MadeUp)]

    def named(*functions: str) -> list[Term]:
        found = {terms[each.arguments[0]] for each in made_up if each.name in functions}
        return sorted(name for name in found if is_iri(name) and name not in _BOTTOM)

    doomed = {node for (nodes,) in rows("doomed") for node in nodes}
    classes = rows("witness_class") if doomed else ()
    links = [(terms[node], terms[child]) for node, children in classes for child in doomed.intersection(children)]
    distances = dict.fromkeys(sorted(terms[node] for (nodes,) in rows("clashing_witness") for node in nodes), 0)
    while above := {node: distances[c] + 1 for node, c in sorted(links) if c in distances and node not in distances}:
        distances |= above
    everything = any(each.name == "anything" for each in made_up)
    return Impossible(distances, everything, named("class"), named("subjects", "objects"))


def has_clash(session: Session, rules: RuleSet, doomed: Collection[Term], may_read_all: bool) -> bool:
    """Whether `stored_clashes` would find any. With `may_read_all`, a small store is checked in memory, and sooner."""
    checks = clash_rules(rules)
    if may_read_all and not doomed and runs_in_memory(checks) and not session.has_more(TRIPLES, _FEW_TRIPLES):
        return bool(facts_in_memory(session, checks, SATURATED, [CLASH])[CLASH])
    return any(session.sizes(stored_clashes(session, rules, doomed)))


def has_clash_in(model: Model, rules: RuleSet) -> bool | None:
    """As `has_clash`, for a saturation in memory under `rl`. None if the checks cannot run there."""
    if not runs_in_memory(checks := clash_rules(rules)):
        return None
    model.extend(rules_for(checks, [CLASH]))
    return any(True for _ in model.rows(CLASH))


def stored_clashes(session: Session, rules: RuleSet, doomed: Iterable[Term]) -> tuple[Plan, Plan]:
    """Return plans for clash/5, with each clash once, and for dooms/2 of rules/ql-check.lp.

    `doomed` are the restrictions whose witness cannot exist, and dooms/2 lists their members.
    """
    checks = [file.path.name for file in rules.files if file.path.name.endswith("-check.lp")]
    wanted = (CLASH, DOOMS) if QL.check_files[0] in checks else (CLASH,)
    rules = needed_for(rules, wanted, (TRIPLE, _DOOMED))
    demand = f"{' and '.join(checks)} must derive {' and '.join(map(str, wanted))}"
    if not all(any(head in statement.derives for statement in rules.statements) for head in wanted):
        raise InputError(demand, hint="start from the shipped file")
    given = {_DOOMED: session.upload({"c0": list(session.ids(doomed).values())})} if DOOMS in wanted else {}
    with groups.compactly(session):
        try:
            tables = saturate_in_store(session, rules, wanted, given)
        except NotDatalog as obstacle:
            raise InputError(f"{obstacle}, but {demand} by stratified Datalog") from None
        clashes = _once(session, project(tables[CLASH], tables[CLASH].columns[:5]))
    return clashes, project(tables[DOOMS], ("c0", "c1")) if DOOMS in wanted else Empty(("c0", "c1"))


def _once(session: Session, clashes: Plan) -> Plan:
    """Leave out the clashes that say what another does: the other way round, by inverses, or by other names."""
    if not session.has_more(clashes, 0):
        return Empty(clashes.columns)
    kind, subject, object_, one, other = columns = clashes.columns

    def linked(property_: Term, *names: str) -> Plan:
        links = project(having(session, SATURATED, "p", [property_]), "so")
        return Union((scan(links, names), scan(links, names[::-1])))

    def restated(plan: Plan, *places: str) -> Plan:
        """The rows with other values in the four places, if they then sort later. So the first of all stays."""
        is_later: Scalar = apply("<", subject, subject)
        for old, new in zip(columns[1:], places, strict=True):
            is_later = apply("OR", apply("<", old, new), all_of(apply("=", old, new), is_later))
        return Project(select(plan, is_later), tuple(zip(columns, (kind, *places), strict=True)))

    inverses = Join((clashes, linked(OWL.inverseOf, one, "first"), linked(OWL.inverseOf, other, "second")))
    by_subject, by_object, by_one, by_other = (Join((clashes, linked(OWL.sameAs, c, "name"))) for c in columns[1:])
    repeats = (
        restated(clashes, subject, object_, other, one),
        restated(having(session, clashes, kind, [OWL.AsymmetricProperty]), object_, subject, one, other),
        restated(inverses, object_, subject, "first", "second"),
        restated(inverses, object_, subject, "second", "first"),
        restated(by_subject, "name", object_, one, other),
        restated(by_object, subject, "name", one, other),
        restated(select(by_subject, Compare(subject, "=", object_)), "name", "name", one, other),
        restated(by_one, subject, object_, "name", other),
        restated(by_other, subject, object_, one, "name"),
        restated(select(by_one, Compare(one, "=", other)), subject, object_, "name", "name"),
    )
    return session.materialize(SemiJoin(clashes, Union(repeats), negated=True))
