"""The text that `query --plan` prints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from subsumo.computing.context import Context
from subsumo.computing.solutions import Solutions
from subsumo.model.terms import is_variable
from subsumo.relational.plan import Plan, Table, Values
from subsumo.relational.printing import outline, sort_keys


def describe_steps(
    context: Context, steps: Sequence[tuple[Table, Plan]], last: Plan, result: Solutions, offset: int, limit: int | None
) -> str:
    names = {column: variable for variable, column in context.columns.items() if is_variable(variable)}
    names |= {result.columns([variable])[0]: variable for variable in filter(is_variable, result.bindings)}

    def name(operand: str | int) -> str:
        if isinstance(operand, str):
            return names.get(operand, operand)
        return context.dictionary.terms([operand]).get(operand) or "UNBOUND"

    def section(title: str, plan: Plan) -> Iterator[str]:
        yield title
        yield from (f"  {line}" for line in outline(plan, name))
        if isinstance(plan, Values):
            yield "  No SQL is left: look-ups and the query itself gave these rows."
        else:
            yield f"  SQL: {(sql := context.session.sql(plan))}"
            yield from (f"  Parameter {n}: {text!r}" for n, text in context.session.writer.parameters(sql).items())

    title = "Result" + (f", sorted by {sort_keys(result.order, name)}" if result.order else "")
    title += f", after the first {offset:,}" * bool(offset) + ("" if limit is None else f", at most {limit:,}")
    sections = [*(section(f"{table.name}: {table.size:,} rows", plan) for table, plan in steps), section(title, last)]
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"
