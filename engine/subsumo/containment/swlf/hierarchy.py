"""The class and property hierarchies of an SWLF schema, as rules/swlf.lp derives them from the stated links."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from clingo import Symbol, SymbolType

from subsumo.logic import solver
from subsumo.logic.dependencies import Dependency, Function, read_dependencies
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import RuleFile
from subsumo.model.swlf import C_SUB, CLASS, EQUAL, P_SUB, PROP
from subsumo.model.terms import Term, is_variable
from subsumo.monitor import checkpoint

_LINK = "stated_or_derived_link"  # a pair of the order that does not come from transitivity


class Hierarchy(NamedTuple):
    above: dict[Term, tuple[Term, ...]]  # for each class or property, those at or above it, the nearest first
    equated: list[tuple[Term, Term]]  # different terms that the rules make equal, as antisymmetry does on a cycle


def class_hierarchy(parents: Mapping[Term, Sequence[Term]], top: Term | None, constraints: RuleFile) -> Hierarchy:
    numbering = Numbering()
    facts = [f"{CLASS}({numbering(class_)})." for class_ in parents]
    return _derive(C_SUB, parents, [*facts, f"top({numbering(top)})."] if top else facts, numbering, constraints)


def property_hierarchy(parents: Mapping[Term, Sequence[Term]], constraints: RuleFile) -> Hierarchy:
    """Domains and ranges are inherited along this hierarchy, so they are still unknown here."""
    numbering = Numbering()
    facts = [f"{PROP}(unknown,{number},unknown).declared({number})." for number in map(numbering, parents)]
    return _derive(P_SUB, parents, facts, numbering, constraints)


def _derive(
    order: str, parents: Mapping[Term, Sequence[Term]], facts: Iterable[str], numbering: Numbering, file: RuleFile
) -> Hierarchy:
    program = [*facts, *(_as_datalog(_linear(rule, order), numbering) for rule in _definite(file))]
    program.append(f"{order}(X,Y):-{_LINK}(X,Y).")
    program += (f"{numbering.atom(_LINK, (lower, upper))}." for lower in parents for upper in parents[lower])
    program += (numbering.declarations(0, "term"), f"#show {order}/2. #show {EQUAL}(X,Y):{EQUAL}(X,Y),X!=Y.")
    # This rule derives nothing. It lets the time limit stop the grounding.
    program.append(f"\n{order}(X,Y):-{order}(X,Y),@in_time(X)=X.\n")
    above: dict[Term, list[Term]] = {term: [] for term in parents}
    equated = []
    for atom in solver.Grounded("".join(program), _TimeLimit).shown(()) or ():
        numbers = [argument.number for argument in atom.arguments if argument.type == SymbolType.Number]
        match [term for number in numbers if (term := numbering.terms[number]) in parents]:
            case [lower, upper] if atom.name == order:
                above[lower].append(upper)
            case [one, other]:
                equated.append((one, other))
    return Hierarchy(
        {term: tuple(sorted(found, key=lambda upper: (-len(above[upper]), upper))) for term, found in above.items()},
        sorted(equated),
    )


class _TimeLimit:
    @staticmethod
    def in_time(term: Symbol) -> Symbol:
        checkpoint()
        return term


@lru_cache(maxsize=8)
def _definite(file: RuleFile) -> list[Dependency]:
    """Return the constraints that neither branch nor invent a value. The others say nothing certain about names."""
    return [
        rule
        for rule in read_dependencies([file])[0]
        if len(rule.alternatives) == 1 and not any(isinstance(t, Function) for t in rule.alternatives[0].arguments)
    ]


def _linear(rule: Dependency, order: str) -> Dependency:
    """Let transitivity add one link at a time. The closure is the same, and takes quadratic time instead of cubic."""
    (head,) = rule.alternatives
    match head, rule.premises:
        case Function(name, (x, z)), (Function(_, (_, y)), _) if name == order and not rule.absent:
            is_transitivity = rule.premises == (Function(order, (x, y)), Function(order, (y, z)))
            variables = {term for term in (x, y, z) if isinstance(term, str) and is_variable(term)}
            if is_transitivity and len(variables) == 3:
                return replace(rule, premises=(rule.premises[0], Function(_LINK, (y, z))))
    return replace(rule, alternatives=(Function(_LINK, head.arguments),)) if head.name == order else rule


def _as_datalog(rule: Dependency, numbering: Numbering) -> str:
    body = [*(atom.text(numbering) for atom in rule.premises), *(f"not {a.text(numbering)}" for a in rule.absent)]
    return f"{rule.alternatives[0].text(numbering)}:-{','.join(body)}.\n"
