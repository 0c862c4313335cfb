"""The command `check`."""

import json
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import choice, emit, running
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError, plural

if TYPE_CHECKING:
    from subsumo.api.check import Finding, Violations

_MOST_REASONS = 40


def check(
    *,
    sources: Sources,
    limit: Annotated[int, typer.Option("--limit", metavar="N", help="Explain at most so many violations.")] = 100,
    format: options.TextOrJson = None,
    language: options.Language = None,
    run: options.Run,
) -> None:
    """List violations, unsatisfiable classes, unused axioms and undeclared terms. A violation gives exit status 1."""
    with running(run.timeout):
        sources.read_stdin_once()
        as_json = choice(format, ("text", "json"), run.output) == "json"
        if sources.is_empty:
            raise InputError("there is nothing to check", hint="give data with -d FILE, or an ontology with -o FILE")
        kb = sources.open(run.lenient, language=language)
        found = kb.check(limit=limit)
        if as_json:
            report = {
                "consistent": not found,
                "reasoning": kb.reasoning,
                "violations": list(map(_record, found)),
                "more": found.more,
                "unsatisfiable": list(map(_record, found.unsatisfiable)),
                "unused_axioms": list(map(_record, found.unused_axioms)),
                "undeclared": [
                    {**_record(term), "count": term.count, "nearest": term.nearest and f"<{term.nearest}>"}
                    for term in found.undeclared
                ],
                "more_undeclared": found.more_undeclared,
            }
            text = json.dumps(report, ensure_ascii=False, indent=2)
        else:
            text = "\n".join(_lines(found, kb.reasoning, limit))
        emit([f"{text}\n".encode()], run.output)
    raise typer.Exit(1 if found else 0)


def _record(finding: "Finding") -> dict[str, Any]:
    why = inner(finding).justification
    behind = {"terms": inner(finding).terms, "triples": why.triples, "axioms": why.axioms}
    return {"kind": finding.kind, "message": finding.message, **behind}


def _lines(found: "Violations", reasoning: str, limit: int) -> Iterator[str]:
    total = plural(len(found) + found.more, "violation")
    yield f"inconsistent under {reasoning}: {total}" if found else f"consistent under {reasoning}"
    for finding in found:
        yield from _explained(finding)
    if found.more:
        yield f"\nand {found.more:,} more; --limit shows them"
    for finding in found.unsatisfiable[:limit]:
        yield from _explained(finding)
    if len(found.unsatisfiable) > limit:
        yield f"\nand {len(found.unsatisfiable) - limit:,} more that are unsatisfiable; --limit shows them"
    for kind, group in groupby(found.unused_axioms, lambda finding: finding.kind):
        axioms = list(group)
        yield f"\nunused: {kind} ({len(axioms):,})"
        yield from (f"  {axiom}" for axiom in axioms[:limit])
        if len(axioms) > limit:
            yield f"  and {len(axioms) - limit:,} more; --limit shows them"
    if found.undeclared:
        yield f"\nnot declared by the ontology of their namespace ({len(found.undeclared) + found.more_undeclared:,})"
        yield from (f"  {term}" for term in found.undeclared)
    if found.more_undeclared:
        yield f"  and {found.more_undeclared:,} more; --limit shows them"


def _explained(finding: "Finding") -> Iterator[str]:
    from subsumo.syntax.captions import more, printable

    yield f"\n{printable(finding.kind)}: {finding}"
    problem = inner(finding)
    why, writer = problem.justification, problem.writer.for_people(problem.caption)
    for label, triples in (("triple", why.triples), ("axiom ", why.axioms)):
        lines = writer.lines(triples)
        yield from (f"  {label} {line}" for line in lines[:_MOST_REASONS])
        if len(lines) > _MOST_REASONS:
            yield f"  {more(len(lines) - _MOST_REASONS)}"
