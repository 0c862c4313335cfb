"""Writing a formula as standard SQL over a table `triples(s, p, o)` of terms in canonical N-Triples spelling."""

from collections.abc import Iterator, Sequence
from itertools import count

from subsumo.model.errors import InputError
from subsumo.model.pattern import SOMETHING
from subsumo.model.terms import Term, is_constant
from subsumo.model.vocabulary import RESERVED_NAMESPACES
from subsumo.monitor import checkpoint
from subsumo.rewriting.formula import Branch, Check, Formula, Scan

_CHECKS = {
    "same": "{0} = {1}",
    "other": "{0} <> {1}",
    "literal": "{0} LIKE '\"%'",
    "resource": "{0} NOT LIKE '\"%'",
    "ordinary": " AND ".join(f"{{0}} NOT LIKE '<{namespace}%'" for namespace in RESERVED_NAMESPACES),
}
_NULL = "CAST(NULL AS VARCHAR(1))"
_ONE_ROW = "(VALUES (1)) AS one (holds)"
_MAX_BRANCHES = 100  # engines limit the depth of a statement, and read a chain of UNIONs as nested


def write_sql(head: Sequence[Term], formula: Formula) -> str:
    """One column for each answer variable. With none, the result is one row if the formula holds."""
    writer = _Writer()
    columns = (f"{writer.column(v) if v in formula.columns else _NULL} AS {_quoted(v[1:], chr(34))}" for v in head)
    lines = [f"SELECT {', '.join(columns) or 'holds'} FROM (", *_indented(writer.union(formula)), ") AS answers"]
    return "\n".join(lines) + "\n"


class _Writer:
    def __init__(self) -> None:
        self._columns: dict[Term, str] = {}
        self._tables = count(1)

    def column(self, variable: Term) -> str:
        """Numbered, since some engines take ?x and ?X for one name."""
        return self._columns.setdefault(variable, f"v{len(self._columns) + 1}")

    def union(self, formula: Formula) -> list[str]:
        columns, branches = formula.columns, formula.branches
        if not branches:
            return [f"SELECT {self._selected(columns, {})} FROM {_ONE_ROW} WHERE 1 = 0"]
        if len(branches) > _MAX_BRANCHES:
            chunks = (branches[start : start + _MAX_BRANCHES] for start in range(0, len(branches), _MAX_BRANCHES))
            return self.union(Formula(columns, tuple(Branch((Formula(columns, chunk),)) for chunk in chunks)))
        select = "SELECT" if branches[1:] else "SELECT DISTINCT"
        return [line for branch in branches for line in ("UNION", *self._branch(select, branch, columns))][1:]

    def _branch(self, select: str, branch: Branch, columns: Sequence[Term]) -> list[str]:
        checkpoint()
        values: dict[Term, str] = {}
        tables: list[str] = []
        conditions: list[str] = []
        for part in branch.parts:
            table = f"t{next(self._tables)}"
            if isinstance(part, Scan):
                source = [f"triples AS {table}"]
                places = list(zip("spo", ((part.subject,), part.properties, part.objects), strict=True))
            else:
                source = ["(", *_indented(self.union(part)), f") AS {table}"]
                places = [(self.column(variable), (variable,)) for variable in part.columns]
            tables[-1:] = [f"{tables[-1]}, {source[0]}" if tables else f"FROM {source[0]}", *source[1:]]
            for name, terms in places:
                place = f"{table}.{name}"
                if is_constant(terms[0]):
                    listed = ", ".join(map(_quoted, terms))
                    conditions.append(f"{place} IN ({listed})" if terms[1:] else f"{place} = {listed}")
                elif terms[0] != SOMETHING and values.setdefault(terms[0], place) != place:
                    conditions.append(f"{place} = {values[terms[0]]}")
        conditions += (_check(check, values) for check in branch.checks)
        values |= {name: values.get(value) or _quoted(value) for name, value in branch.copies if value}
        where = (f"{'  AND' if number else 'WHERE'} {condition}" for number, condition in enumerate(conditions))
        return [f"{select} {self._selected(columns, values)}", *(tables or [f"FROM {_ONE_ROW}"]), *where]

    def _selected(self, columns: Sequence[Term], values: dict[Term, str]) -> str:
        return ", ".join(f"{values.get(name, _NULL)} AS {self.column(name)}" for name in columns) or "1 AS holds"


def _check(check: Check, values: dict[Term, str]) -> str:
    if check.operator not in _CHECKS:
        message = "the pattern compares attribute values, and a table of spellings has none"
        raise InputError(message, hint="write it as SPARQL, or use `match`")
    return _CHECKS[check.operator].format(*(values.get(term) or _quoted(term) for term in check.operands))


def _quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace(mark, mark * 2) + mark


def _indented(lines: Sequence[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)
