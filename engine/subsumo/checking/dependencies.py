"""Users' dependencies as constraints on the data: the premises hold, and none of the conclusions does.

    must(triple(X, ":paints", work(X))) :- triple(X, "a", ":Painter").

is tested by

    met(X) :- triple(X, ":paints", Work).
    :- triple(X, "a", ":Painter"), not met(X).
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from subsumo.logic.dependencies import ARITIES, FALSE
from subsumo.logic.rule_files import CHASED, MUST, TRIPLE, Predicate, RuleSet, Statement, parse_rule_file
from subsumo.logic.slices import needed_for
from subsumo.logic.syntax_tree import Compound, RuleLiteral, RuleTerm, Symbol
from subsumo.model.reasoning import Reasoning
from subsumo.model.swlf import EQUAL
from subsumo.model.terms import Term, is_constant

# Atoms that must hold together, with the same value for each existential variable.
Conjunction = tuple[Compound, ...]


@dataclass(frozen=True)
class DependencyTest:
    """A constraint, with the dependency's position and name, that is violated where no alternative holds."""

    constraint: Statement
    alternatives: tuple[Conjunction, ...]

    @property
    def equated(self) -> tuple[RuleTerm, ...]:
        """The two sides, if it is a key."""
        match self.alternatives:
            case [[Compound(name, sides)]] if name == EQUAL:
                return sides
        return ()

    def demand(self, values: Mapping[Term, Term], write: Callable[[Term], str]) -> str:
        """Word what is missing where the variables have these values. It is empty for `must(false)`."""

        def term(argument: RuleTerm) -> str:
            if not isinstance(argument, str):
                return "[]"
            value = values.get(argument, argument)
            return value[1:] if value[0] == "?" else write(value)

        def atom(conclusion: Compound) -> str:
            return (" = " if conclusion.name == EQUAL else " ").join(map(term, conclusion.arguments))

        return " or ".join(" and ".join(map(atom, atoms)) for atoms in self.alternatives)


@dataclass
class DependencyTests:
    tests: list[DependencyTest] = field(default_factory=list)
    helpers: list[Statement] = field(default_factory=list)  # the rules that say where an alternative holds
    untested: list[tuple[Statement, str]] = field(default_factory=list)  # each with the words that say why


class _Untestable(Exception):
    pass


def dependency_tests(rules: RuleSet, reasoning: Reasoning) -> DependencyTests:
    """Turn each dependency into tests on the saturation, or say why that cannot be done."""
    dependencies = [statement for file in rules.files for statement in file.statements if MUST in statement.derives]
    uses = Counter(name for statement in dependencies for name in _existential_names(statement))
    found, names = DependencyTests(), (f"subsumo_met_{number}" for number in count())
    for statement in dependencies:
        try:
            _refuse_swlf(statement, rules, reasoning)
            if reasoning.has_unnamed and _existential_names(statement):
                raise _Untestable("unnamed individuals may satisfy it; -r rdfs tests it on the named ones")
            demands = _demands(statement)
        except _Untestable as obstacle:
            found.untested.append((statement, f"is not tested: {obstacle}"))
            continue
        for alternatives in demands:
            *helpers, constraint = _statements(statement, alternatives, names)
            found.helpers += helpers
            found.tests.append(DependencyTest(constraint, alternatives))
        is_shared = any(uses[name] > 1 for name in _existential_names(statement))
        if is_shared or not all(_is_chosen_freely(atoms) for alternatives in demands for atoms in alternatives):
            reason = "each match needs some value for a function term, but not the same one as other matches"
            found.untested.append((statement, f"is tested in part: {reason}"))
    return found


def _refuse_swlf(statement: Statement, rules: RuleSet, reasoning: Reasoning) -> None:
    if reasoning.is_swlf:
        raise _Untestable(f"{reasoning} derives no triples to test it on; use -r rdfs")
    if helpers := tuple(sorted(statement.reads - {TRIPLE, MUST})):
        needed = needed_for(rules, helpers)
        derived = {predicate for each in needed.statements for predicate in each.derives}
        if read := (CHASED - derived).intersection((*helpers, *needed.reads)):
            raise _Untestable(f"it reads {min(read)}, which only the chase provides")
    if any(isinstance(part, Compound) and Predicate.of(part) == MUST for c in statement.clauses for part, _ in c.body):
        raise _Untestable(f"it reads {MUST}, which only the chase provides")


def _demands(statement: Statement) -> list[tuple[Conjunction, ...]]:
    """Return what must hold where the premises do: of each list of alternatives, one."""
    choices = [tuple(map(_conclusion, heads)) for heads in dict.fromkeys(c.heads for c in statement.clauses)]
    existential = [atoms for atoms in choices if any(map(_existentials, atoms))]
    demands: list[tuple[Conjunction, ...]]
    demands = [tuple((atom,) for atom in atoms if atom.name != FALSE) for atoms in choices if atoms not in existential]
    if len(existential) == 1:
        demands.append(tuple((atom,) for atom in existential[0] if atom.name != FALSE))
    elif existential:
        if any(len(atoms) > 1 for atoms in existential):
            raise _Untestable('it joins function terms by both "and" and "or"')
        demands.append((tuple(atom for (atom,) in existential),))
    return demands


def _conclusion(head: RuleLiteral) -> Compound:
    match head:
        case RuleLiteral(Compound(MUST.name, [Symbol(name)]), 0) if name == FALSE:
            return Compound(FALSE, ())
        case RuleLiteral(Compound(MUST.name, [Compound(name, arguments) as atom]), 0):
            if ARITIES.get(name) == len(arguments) and name in (TRIPLE.name, EQUAL, FALSE):
                if name == EQUAL and _existentials(atom):
                    raise _Untestable("it equates a function term")
                if not all(isinstance(each, str) or _existential_name(each) for each in arguments):
                    raise _Untestable("its conclusion computes a term")
                return atom
    raise _Untestable("it concludes something other than must of triple/3, equal/2 or false")


def _statements(dependency: Statement, alternatives: Sequence[Conjunction], names: Iterator[str]) -> list[Statement]:
    """Return a helper rule for each alternative, and then the constraint."""
    body = dependency.text(_quoted).removesuffix(".").partition(" :- ")[2]
    lines, tests = [], []
    for atoms, name in zip(alternatives, names, strict=False):
        if atoms[0].name == EQUAL:  # `!=` would compare literals by value, and the chase equates terms.
            left, right = (_written(side, {}) for side in atoms[0].arguments)
            lines.append(f"{name}({left},{left}) :- {body}.")
            tests.append(f"not {name}({left},{right})")
        else:
            values = {term: f"Some'{n}" for n, term in enumerate(t for atom in atoms for t in _existentials(atom))}
            head = f"{name}({','.join(variable[1:] for variable in _variables(atoms))})"
            triples = (f"triple({','.join(_written(each, values) for each in atom.arguments)})" for atom in atoms)
            lines.append(f"{head} :- {'; '.join(triples)}.")
            tests.append(f"not {head}")
    lines.append(f":- {'; '.join(filter(None, (body, *tests)))}.")
    parsed = parse_rule_file(Path(dependency.position.source), "\n".join(lines))
    return [replace(each, position=dependency.position, name=dependency.name) for each in parsed.statements]


def _quoted(term: Term) -> str:
    # The escape keeps a literal from being taken for the neck of the rule.
    return '"' + term.replace(" :- ", r" \u003A- ").replace("\\", "\\\\").replace('"', r"\"") + '"'


def _written(term: RuleTerm, existentials: Mapping[RuleTerm, str]) -> str:
    if not isinstance(term, str):
        return existentials[term]
    return _quoted(term) if is_constant(term) else term[1:]


def _variables(atoms: Sequence[Compound]) -> list[Term]:
    """Return the variables that stand directly in the atoms."""
    terms = (term for atom in atoms for term in atom.arguments)
    return list(dict.fromkeys(term for term in terms if isinstance(term, str) and not is_constant(term)))


def _existential_name(term: RuleTerm) -> str | None:
    if isinstance(term, Symbol) and isinstance(term.value, str):
        return term.value
    return term.name if isinstance(term, Compound) else None


def _existentials(atom: Compound) -> list[RuleTerm]:
    return [term for term in atom.arguments if _existential_name(term)]


def _existential_names(statement: Statement) -> set[str | None]:
    atoms = (atom for clause in statement.clauses for head in clause.derived for atom in head.arguments)
    return {_existential_name(term) for atom in atoms if isinstance(atom, Compound) for term in _existentials(atom)}


def _is_chosen_freely(atoms: Conjunction) -> bool:
    """Whether each match may have values of its own, because every function term depends on all the variables."""
    terms = {term for atom in atoms for term in _existentials(atom)}
    variables = set(_variables(atoms))
    has_all = all(variables <= set(term.arguments if isinstance(term, Compound) else ()) for term in terms)
    return has_all and len(set(map(_existential_name, terms))) == len(terms)
