"""owl:sameAs among terms that are unknown.

A rule such as prp-fp concludes that two terms are the same only if they are different terms, which nobody knows of two
variables. Yet either way, what holds of one holds of the other. So each such rule gets a *weak* copy without that test.
It concludes "identical or the same", which is no triple, and serves only the rules that replace one term by the other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from subsumo.logic.datalog import Argument, Atom, Rule, is_rule_variable
from subsumo.logic.rule_files import LITERAL, TRIPLE, Predicate
from subsumo.model.vocabulary import OWL

# An unknown term that is taken to be no literal. The caller of the rules says which are.
RESOURCE = Predicate("#resource", 1)


def weak_rules(rules: Sequence[Rule]) -> list[Rule]:
    """Return the weak copies of the rules that equate terms, and those of the rules that then replace them."""
    equating = _Equating(rules)
    weak = [copy for rule in rules for copy in equating.weakened(rule)]
    is_needed = any(equating.guards(rule) for rule in rules)
    return [*weak, *(copy for rule in rules for copy in _replacing(rule))] if is_needed else []


class _Equating:
    """Finds the atoms that carry a pair towards owl:sameAs: that triple itself, and helpers such as that for keys."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._places: dict[Predicate, tuple[int, ...]] = {}
        for rule in (rule for rule in rules if _is_same_as(rule.head) and len(self._pair(rule.head)) == 2):
            pair = self._pair(rule.head)
            for atom in (atom for atom in rule.positive if atom.predicate != TRIPLE and pair <= set(atom.arguments)):
                self._places.setdefault(atom.predicate, tuple(map(atom.arguments.index, pair)))

    def _pair(self, atom: Atom) -> set[Argument]:
        places = (0, 2) if _is_same_as(atom) else self._places.get(atom.predicate, ())
        return {atom.arguments[place] for place in places}

    def guards(self, rule: Rule) -> bool:
        return any(c.operator == "<>" and {c.left, c.right} == self._pair(rule.head) for c in rule.comparisons)

    def weakened(self, rule: Rule) -> Iterator[Rule]:
        """The copy is right if the pair is one term. If not, the test passes and the body's weak atoms hold in full."""
        if len(pair := self._pair(rule.head)) != 2:
            return
        positive = tuple(_weak(atom) if self._pair(atom) == pair else atom for atom in rule.positive)
        if positive == rule.positive and not self.guards(rule) and _is_same_as(rule.head):
            return
        comparisons = tuple(c for c in rule.comparisons if c.operator == "=" or {c.left, c.right} != pair)
        yield (weak := replace(rule, head=_weak(rule.head), positive=positive, comparisons=comparisons))
        if resources := [Atom(RESOURCE, atom.arguments) for atom in rule.negative if atom.predicate == LITERAL]:
            others = tuple(atom for atom in rule.negative if atom.predicate != LITERAL)
            yield replace(weak, positive=(*positive, *resources), negative=others)


def _replacing(rule: Rule) -> Iterator[Rule]:
    """Let a rule read the weak atom, if for two identical terms it would conclude one of its own premises."""
    for same in filter(_is_same_as, rule.positive):
        one, _, other = same.arguments
        head, *rest = (
            (atom.predicate, [one if argument == other else argument for argument in atom.arguments])
            for atom in (rule.head, *(atom for atom in rule.positive if atom is not same))
        )
        if is_rule_variable(other) and head in rest and not _is_same_as(rule.head):
            yield replace(rule, positive=tuple(_weak(atom) if atom is same else atom for atom in rule.positive))


def _is_same_as(atom: Atom) -> bool:
    return atom.predicate == TRIPLE and atom.arguments[1] == OWL.sameAs


def _weak(atom: Atom) -> Atom:
    return Atom(Predicate(f"#weak {atom.predicate.name}", atom.predicate.arity), atom.arguments)
