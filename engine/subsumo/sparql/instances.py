"""The statements that an update's template makes of solutions."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import Term, is_blank, is_variable
from subsumo.model.updates import Template
from subsumo.monitor import checkpoint
from subsumo.syntax.rdf.batch import Batch

_TEXT = pa.large_string()
_INITIALS = ("<_", "<", '<_"', "<_")  # of the terms that each place of a quad allows


def instances(
    template: Template, variables: Sequence[Term], solutions: Sequence[tuple[int, Sequence[pa.Array]]], scope: str
) -> list[Batch]:
    """Leave out the instances that are no RDF or have an unbound variable. Each solution has its own blank nodes.

    `solutions` are batches: a number of rows, and a column for each variable. The new labels begin with `scope`.
    """
    blanks = list(dict.fromkeys(term for statement in template for term in statement if is_blank(term)))
    found, done = [], 0
    for size, columns in solutions:
        checkpoint()
        values = {variable: column.cast(_TEXT) for variable, column in zip(variables, columns, strict=True)}
        rows = pa.arange(done, done + size).cast(_TEXT)
        for number, blank in enumerate(blanks):
            values[blank] = pc.utf8_replace_slice(rows, 0, 0, f"{scope}{number}_")
        for width in (3, 4):
            parts = [_instances_of(statement, values, size) for statement in template if len(statement) == width]
            if any(len(part[0]) for part in parts):
                found.append(Batch.of([pa.concat_arrays(place) for place in zip(*parts, strict=True)]))
        done += size
    return found


def _instances_of(statement: Sequence[Term], values: dict[Term, pa.Array], size: int) -> list[pa.Array]:
    columns = [
        values[term] if is_variable(term) or is_blank(term) else pa.repeat(pa.scalar(term, _TEXT), size)
        for term in statement
    ]
    is_allowed = pa.repeat(True, size)
    for column, initials in zip(columns, _INITIALS, strict=False):
        is_allowed = pc.and_(is_allowed, pc.is_in(pc.utf8_slice_codeunits(column, 0, 1), pa.array(initials, _TEXT)))
    return [column.filter(is_allowed) for column in columns]
