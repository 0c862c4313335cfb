"""The commands `compare` and `minimize`."""

import json
from collections.abc import Iterator
from textwrap import indent
from typing import Annotated, Any

import typer

from subsumo.cli import options
from subsumo.cli.console import announce, choice, emit, query_argument, running, say
from subsumo.cli.sources import Axioms
from subsumo.model.errors import InputError

_MEANINGS = {
    "equivalent": "they always have the same answers",
    "narrower": "every answer of Q1 is an answer of Q2, but not the other way round",
    "broader": "every answer of Q2 is an answer of Q1, but not the other way round",
    "incomparable": "each can have an answer that the other lacks",
}
_QUERY_HELP = "SPARQL or RQL text, or the path of a file."


def compare(
    *,
    q1: Annotated[str, typer.Argument(metavar="Q1", help=_QUERY_HELP)],
    q2: Annotated[str, typer.Argument(metavar="Q2", help=_QUERY_HELP)],
    expect: Annotated[
        str | None,
        typer.Option("--expect", metavar="RELATION", help=f"Exit with 1 unless it is this: {', '.join(_MEANINGS)}."),
    ] = None,
    axioms: Axioms,
    format: options.TextOrJson = None,
    run: options.Run,
) -> None:
    """Say whether one query contains another, with a mapping or a counterexample."""
    with running(run.timeout):
        from subsumo.api.compare import comparison_report

        axioms.check(q1, q2)
        as_json = choice(format, ("text", "json"), run.output) == "json"
        if expect is not None and expect.lower() not in _MEANINGS:
            raise InputError(f"the relation {expect!r} is unknown", hint=f"use {', '.join(_MEANINGS)}")
        known = axioms.read(run.lenient)
        first, second = query_argument(q1), query_argument(q2)
        report = comparison_report(first, second, known, axioms.reasoning, axioms.rules, axioms.engine)
        relation, chosen = report["relation"], report["reasoning"]
        announce(axioms.reasoning, chosen)
        if as_json:
            text = json.dumps(report, ensure_ascii=False, indent=2) + "\n"
        else:
            forward, backward = report["first_in_second"], report["second_in_first"]
            lines = [*_described(forward, "Q1", "Q2"), *_described(backward, "Q2", "Q1")]
            scope = "" if report["complete"] else f", going by the axioms that {chosen} can use"
            text = f"{relation}: {_MEANINGS[relation]}{scope}\n" + "".join(lines)
        emit([text.encode()], run.output)
    raise typer.Exit(int(expect is not None and expect.lower() != relation))


def _described(evidence: dict[str, Any], narrow: str, broad: str) -> Iterator[str]:
    if not evidence["holds"]:
        answer = ", ".join(f"{name} = {term or 'unbound'}" for name, term in evidence["answer"].items())
        verdict = f"{narrow} has the answer {answer} and {broad} does not" if answer else f"only {narrow} holds"
        if evidence["complete"]:
            yield f"\n{narrow} is not in {broad}. On this graph, with the ontology, {verdict}:\n"
        else:
            yield f"\n{narrow} is not in {broad}, unless by an axiom that was left out. "
            yield f"On this graph, with the other axioms, {verdict}:\n"
        yield indent(evidence["counterexample"] or "(the empty graph)\n", "  ")
        yield from (f"{remark}\n" for remark in evidence.get("remarks", ()))
    elif not (mappings := evidence["mappings"]):
        yield f"\n{narrow} is in {broad}, since it is unsatisfiable.\n"
    else:
        yield f"\n{narrow} is in {broad}, by mapping {broad} into what follows from {narrow}:\n"
        for mapping in mappings:
            pairs = ", ".join(f"{name} -> {term}" for name, term in mapping["terms"].items()) or "(no variables)"
            case = f"disjunct {mapping['broader_disjunct']} into {mapping['narrower_disjunct']}: "
            yield f"  {case if len(mappings) > 1 or mapping['broader_disjunct'] > 1 else ''}{pairs}\n"
        if evidence["needs_reasoning"]:
            yield "This holds only where the store reasons.\n"


def minimize(
    *,
    query: Annotated[str, typer.Argument(metavar="QUERY", help=_QUERY_HELP)],
    all_: Annotated[bool, typer.Option("--all", help="Give every minimal equivalent, by backchase.")] = False,
    plan: Annotated[bool, typer.Option("--universal-plan", help="Print the chased query instead.")] = False,
    keep_duplicates: Annotated[
        bool, typer.Option("--keep-duplicates", help="Make no change that alters how often an answer comes.")
    ] = False,
    axioms: Axioms,
    format: options.TextOrJson = None,
    run: options.Run,
) -> None:
    """Write an equivalent query from which nothing can be removed. The reasons go to stderr."""
    with running(run.timeout):
        from subsumo.api.minimize import MinimizedQuery, logic_of, minimization_report
        from subsumo.api.query import conjunctive
        from subsumo.minimization.queries import all_minimal, plan_text

        axioms.check(query)
        as_json = choice(format, ("text", "json"), run.output) == "json"
        if all_ + plan + keep_duplicates > 1:
            raise InputError("--all, --universal-plan and --keep-duplicates exclude each other", hint="give one")
        question, known = query_argument(query), axioms.read(run.lenient)
        logic = logic_of(
            conjunctive(question) if all_ or plan else question, known, axioms.reasoning, axioms.rules, axioms.engine
        )
        announce(axioms.reasoning, logic.reasoning.name)
        report: dict[str, object]
        if plan:
            text = plan_text(logic)
            report = {"universal_plan": text}
        elif all_:
            found = [minimal.rstrip() + "\n" for minimal in all_minimal(logic)]
            text = "\n".join(f"# {number} of {len(found)}\n{each}" for number, each in enumerate(found, 1))
            report = {"queries": found}
        else:
            result = MinimizedQuery(logic, keep_duplicates)
            text, report = str(result), minimization_report(result)
            for pattern, reason in () if as_json else result.dropped:
                say("dropped", f"{pattern}: {reason}")
        text = json.dumps(report, ensure_ascii=False, indent=2) if as_json else text
        emit([(text.rstrip() + "\n").lstrip().encode()], run.output)
