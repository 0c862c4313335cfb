"""The explain command, and the output of `query --explain`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import choice, emit, running
from subsumo.cli.options import format_option
from subsumo.cli.sources import Sources
from subsumo.model.reasoning import reasoning_named
from subsumo.monitor import progress

if TYPE_CHECKING:
    from subsumo import KnowledgeBase
    from subsumo.database.answers import Answers
    from subsumo.explanation.proof_trees import ProofTree

PROOF_FORMATS = ("text", "json", "dot")


def explain(
    *,
    subject: Annotated[str, typer.Argument(metavar="S", help="The subject, as in Turtle, with the inputs' prefixes.")],
    property_: Annotated[str, typer.Argument(metavar="P", help="The property; `a` is rdf:type.")],
    object_: Annotated[str, typer.Argument(metavar="O", help="The object.")],
    sources: Sources,
    every: Annotated[bool, typer.Option("--all", help="Also show the proofs from other asserted triples.")] = False,
    format: Annotated[str | None, format_option("text, json or dot.")] = None,
    language: options.Language = None,
    run: options.Run,
) -> None:
    """Show why a triple holds. If it does not, show the nearest miss; the exit status is then 1."""
    with running(run.timeout):
        from subsumo.api.resource_arguments import read_triple
        from subsumo.database.explaining import warn_of_absent_terms

        sources.read_stdin_once()
        syntax = choice(format, PROOF_FORMATS, run.output)
        reasoning_named(sources.reasoning).on_triples()
        sources.warn_if_empty()
        kb = sources.open(run.lenient, language=language)
        triple = (subject, property_, object_)
        with progress("Proving"):
            proofs = kb.explain_all(triple) if every else list(filter(None, [kb.explain(triple)]))
            miss = None if proofs else kb.nearest_miss(triple)
        if not proofs:
            warn_of_absent_terms(inner(kb).snapshot(), read_triple(triple, inner(kb).prefixes))
        emit([_verdict(list(map(inner, proofs)), inner(miss) if miss else None, syntax).encode()], run.output)
    raise typer.Exit(0 if proofs else 1)


def _verdict(proofs: list[ProofTree], miss: ProofTree | None, syntax: str) -> str:
    from subsumo.explanation.proof_trees import proof_json, proofs_dot

    if syntax == "dot":
        return proofs_dot([miss] if miss else proofs)
    if syntax == "json":
        report = {"holds": bool(proofs), "proofs": [*map(proof_json, proofs)], "nearest": miss and proof_json(miss)}
        return json.dumps(report, ensure_ascii=False) + "\n"
    if proofs:
        return "\n\n".join(map(str, proofs)) + "\n"
    return f"It does not hold. The nearest miss:\n{miss}\n" if miss else "It does not hold, and no rule comes near.\n"


def explained_answers(kb: KnowledgeBase, result: Answers, named_only: bool, syntax: str) -> Iterator[bytes]:
    from subsumo.database.explaining import explain_answers
    from subsumo.explanation.proof_trees import answer_text, proof_json, proofs_dot
    from subsumo.syntax.captions import Captioner
    from subsumo.syntax.prefixes import Prefixes

    answers = explain_answers(inner(kb).snapshot(), result, named_only)
    prefixes = Prefixes(result.prefixes).known()
    separator = ""
    if syntax == "dot":
        yield proofs_dot(list({p.step.triple: p for _, proofs in answers for p in proofs}.values())).encode()
    elif syntax == "json":
        yield b'{"answers": ['
        for row, proofs in answers:
            values = {name: term for name, term in zip(result.columns, row, strict=True) if term}
            report = {"values": values, "proofs": list(map(proof_json, proofs))}
            yield f"{separator}\n{json.dumps(report, ensure_ascii=False)}".encode()
            separator = ","
        yield b"\n]}\n"
    else:
        for row, proofs in answers:
            trees = "".join(indent(f"{proof}\n", "  ") for proof in proofs)
            caption = Captioner(prefixes, proofs[0].labels if proofs else {})
            yield f"{separator}{answer_text(result.columns, row, caption)}\n{trees}".encode()
            separator = "\n"
        if not separator:
            yield b"There is no answer to explain.\n"
