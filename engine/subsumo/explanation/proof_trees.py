"""Proofs as data, and written as text, JSON and DOT."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from subsumo.model.graphs import reachable
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import RDF
from subsumo.syntax.captions import Captioner
from subsumo.syntax.dot import quoted
from subsumo.syntax.prefixes import Shortener

_DEEPEST_INDENT = 40


class Condition(NamedTuple):
    """A part of a rule's body, such as a test or a negation. Each `{}` of the template stands for a term."""

    template: str
    terms: tuple[Term, ...]
    reason: str = "checked"


@dataclass(frozen=True, eq=False)
class Step:
    """A triple with the rule that gives it, or None if it is asserted. With `missing` parts, it is a near miss."""

    triple: Triple
    rule: str | None = None
    premises: tuple[Step, ...] = ()
    conditions: tuple[Condition, ...] = ()
    missing: tuple[Condition, ...] = ()


@dataclass(eq=False)
class ProofTree:
    """A proof's last step, with the prefixes and labels to write it by. It is the object behind a `Proof`.

    Only the tree and the drawing show labels. Programs read the other texts.
    """

    step: Step
    prefixes: Mapping[str, str]
    labels: Mapping[Term, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return "\n".join(f"{indent}{text}  [{reason}]" for indent, text, reason in self._lines())

    @cached_property
    def _shorten(self) -> Shortener:
        return Shortener(self.prefixes)

    def written(self, condition: Condition, write: Callable[[Term], str] | None = None) -> str:
        words = list(map(write or self._shorten, condition.terms))
        if condition.template.endswith("{} {} {}") and condition.terms[1] == RDF.type:
            words[1] = "a"
        return condition.template.format(*words)

    def statement(self, step: Step, write: Callable[[Term], str] | None = None) -> str:
        return self.written(Condition("{} {} {}", step.triple), write)

    def remarks(self, step: Step, write: Callable[[Term], str] | None = None) -> list[tuple[str, str]]:
        lack = "missing" if len(step.missing) == 1 else "needed"
        return [
            *((self.written(condition, write), condition.reason) for condition in step.conditions),
            *((self.written(condition, write), lack) for condition in step.missing),
        ]

    def _lines(self) -> Iterator[tuple[str, str, str]]:
        """Yield each line's branches, statement and reason. A step that is used twice is expanded once."""
        shown: set[Step] = set()
        caption = Captioner(self.prefixes, self.labels)
        pending: list[tuple[str, str, Step | tuple[str, str]]] = [("", "", self.step)]
        while pending:
            branch, indent, entry = pending.pop()
            if not isinstance(entry, Step):
                yield branch, *entry
            elif entry in shown and entry.premises:
                yield branch, self.statement(entry, caption), "see above"
            else:
                shown.add(entry)
                yield branch, self.statement(entry, caption), _reason(entry)
                below: list[Step | tuple[str, str]] = [*entry.premises, *self.remarks(entry, caption)]
                for place, child in enumerate(reversed(below)):
                    deeper = (indent + ("│  " if place else "   "))[: 3 * _DEEPEST_INDENT]
                    pending.append((indent + ("├─ " if place else "└─ "), deeper, child))


def _reason(step: Step) -> str:
    return f"would follow by {step.rule}" if step.missing else step.rule or "asserted"


def _numbered(root: Step) -> dict[Step, int]:
    return {step: number for number, step in enumerate(reachable([root], lambda step: step.premises))}


def terms_in(proofs: Iterable[Step]) -> set[Term]:
    terms: set[Term] = set()
    for step in reachable(proofs, lambda step: step.premises):
        terms.update(step.triple, *(condition.terms for condition in (*step.conditions, *step.missing)))
    return terms


def proof_json(proof: ProofTree) -> list[dict[str, Any]]:
    """List the steps, the conclusion first. Premises are places in this list, so a shared step is written once."""
    numbers = _numbered(proof.step)
    return [
        {
            "triple": step.triple,
            "text": proof.statement(step),
            "rule": step.rule,
            "premises": [numbers[premise] for premise in step.premises],
            "conditions": list(map(proof.written, step.conditions)),
            "missing": list(map(proof.written, step.missing)),
        }
        for step in numbers
    ]


def proofs_dot(proofs: Sequence[ProofTree]) -> str:
    """Arrows lead from premises to conclusions. Asserted triples are boxes, and what is missing is dashed."""
    lines = ["rankdir=BT"]
    for index, proof in enumerate(proofs):
        caption = Captioner(proof.prefixes, proof.labels, whole=True)
        nodes = {step: f"p{index}s{number}" for step, number in _numbered(proof.step).items()}
        for step, node in nodes.items():
            style = "shape=box" if step.rule is None else "style=dashed" if step.missing else "shape=ellipse"
            label = f"{proof.statement(step, caption)}\n[{_reason(step)}]"
            lines.append(f"{node} [label={quoted(label)}, {style}]")
            lines += (f"{nodes[premise]} -> {node}" for premise in step.premises)
            for number, (text, reason) in enumerate(proof.remarks(step, caption)):
                label = f"{text}\n[{reason}]"
                lines.append(f"{node}c{number} [label={quoted(label)}, shape=plaintext]")
                lines.append(
                    f"{node}c{number} -> {node} [style={'dashed' if reason in ('missing', 'needed') else 'dotted'}]"
                )
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def answer_text(variables: Sequence[str], row: Sequence[Term | None], write: Callable[[Term], str]) -> str:
    return ", ".join(f"?{name} = {write(term)}" for name, term in zip(variables, row, strict=True) if term) or "yes"
