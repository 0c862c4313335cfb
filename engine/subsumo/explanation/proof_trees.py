"""A proof, and the ways to write one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from subsumo.api.boundary import public_class
from subsumo.explanation.steps import Condition, Step
from subsumo.model.terms import Term
from subsumo.model.vocabulary import RDF
from subsumo.syntax.dot import quoted
from subsumo.syntax.prefixes import Shortener

if TYPE_CHECKING:
    from rdflib.term import Identifier

_DEEPEST_INDENT = 40


@public_class
class Proof:
    """A triple, the rule that gives it, and a proof of each triple that the rule read. `str()` is the tree."""

    def __init__(self, step: Step, prefixes: Mapping[str, str]) -> None:
        self._step = step
        self._prefixes = prefixes

    @property
    def triple(self) -> tuple[Identifier, Identifier, Identifier]:
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        subject, property_, object_ = map(to_rdflib, self._step.triple)
        return subject, property_, object_

    @property
    def rule(self) -> str | None:
        """The rule's name, or its file and line if it has none. None for an asserted triple."""
        return self._step.rule

    @cached_property
    def premises(self) -> tuple[Proof, ...]:
        """In the order of the rule's body. A helper predicate is replaced by the triples beneath it."""
        return tuple(Proof(step, self._prefixes) for step in self._step.premises)

    @property
    def conditions(self) -> tuple[str, ...]:
        """The comparisons, tests and negations that the step passed."""
        return tuple(map(self._written, self._step.conditions))

    @property
    def missing(self) -> tuple[str, ...]:
        """In a nearest miss, the parts of the rule that do not hold together. Empty in a proof."""
        return tuple(map(self._written, self._step.missing))

    def __str__(self) -> str:
        return "\n".join(f"{indent}{text}  [{reason}]" for indent, text, reason in self._lines())

    def __repr__(self) -> str:
        return f"<{'Near miss' if self._step.missing else 'Proof'} of {self._statement(self._step)}>"

    @cached_property
    def _shorten(self) -> Shortener:
        return Shortener(self._prefixes)

    def _written(self, condition: Condition) -> str:
        words = list(map(self._shorten, condition.terms))
        if condition.template.endswith("{} {} {}") and condition.terms[1] == RDF.type:
            words[1] = "a"
        return condition.template.format(*words)

    def _statement(self, step: Step) -> str:
        return self._written(Condition("{} {} {}", step.triple))

    def _remarks(self, step: Step) -> list[tuple[str, str]]:
        lack = "missing" if len(step.missing) == 1 else "needed"
        return [
            *((self._written(condition), "checked") for condition in step.conditions),
            *((self._written(condition), lack) for condition in step.missing),
        ]

    def _lines(self) -> Iterator[tuple[str, str, str]]:
        """Each line's branches, statement and reason. A step that is used twice is spelled out once."""
        shown: set[Step] = set()
        pending: list[tuple[str, str, Step | tuple[str, str]]] = [("", "", self._step)]
        while pending:
            branch, indent, entry = pending.pop()
            if not isinstance(entry, Step):
                yield branch, *entry
            elif entry in shown and entry.premises:
                yield branch, self._statement(entry), "see above"
            else:
                shown.add(entry)
                yield branch, self._statement(entry), _reason(entry)
                below: list[Step | tuple[str, str]] = [*entry.premises, *self._remarks(entry)]
                for place, child in enumerate(reversed(below)):
                    deeper = (indent + ("│  " if place else "   "))[: 3 * _DEEPEST_INDENT]
                    pending.append((indent + ("├─ " if place else "└─ "), deeper, child))


def _reason(step: Step) -> str:
    return f"would follow by {step.rule}" if step.missing else step.rule or "asserted"


def _numbered(root: Step) -> dict[Step, int]:
    numbers = {root: 0}
    steps = [root]
    for step in steps:
        for premise in step.premises:
            if premise not in numbers:
                numbers[premise] = len(steps)
                steps.append(premise)
    return numbers


def proof_json(proof: Proof) -> list[dict[str, Any]]:
    """The steps, the conclusion first. Premises are places in this list, so a shared step is written once."""
    numbers = _numbered(proof._step)
    return [
        {
            "triple": step.triple,
            "text": proof._statement(step),
            "rule": step.rule,
            "premises": [numbers[premise] for premise in step.premises],
            "conditions": list(map(proof._written, step.conditions)),
            "missing": list(map(proof._written, step.missing)),
        }
        for step in numbers
    ]


def proofs_dot(proofs: Sequence[Proof]) -> str:
    """Arrows lead from premises to conclusions. Asserted triples are boxes, and what is missing is dashed."""
    lines = ["rankdir=BT"]
    for index, proof in enumerate(proofs):
        nodes = {step: f"p{index}s{number}" for step, number in _numbered(proof._step).items()}
        for step, node in nodes.items():
            style = "shape=box" if step.rule is None else "style=dashed" if step.missing else "shape=ellipse"
            label = f"{proof._statement(step)}\n[{_reason(step)}]"
            lines.append(f"{node} [label={quoted(label)}, {style}]")
            lines += (f"{nodes[premise]} -> {node}" for premise in step.premises)
            for number, (text, reason) in enumerate(proof._remarks(step)):
                label = f"{text}\n[{reason}]"
                lines.append(f"{node}c{number} [label={quoted(label)}, shape=plaintext]")
                lines.append(f"{node}c{number} -> {node} [style={'dotted' if reason == 'checked' else 'dashed'}]")
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def answer_text(variables: Sequence[str], row: Sequence[Term | None], prefixes: Mapping[str, str]) -> str:
    shorten = Shortener(prefixes)
    return ", ".join(f"?{name} = {shorten(term)}" for name, term in zip(variables, row, strict=True) if term) or "yes"
