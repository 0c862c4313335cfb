"""Writing a formula as SPARQL 1.1 that needs no reasoning."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from subsumo.model.pattern import SOMETHING
from subsumo.model.terms import Term, is_variable
from subsumo.model.vocabulary import RDF, RESERVED_NAMESPACES
from subsumo.monitor import checkpoint
from subsumo.rewriting.formula import Branch, Check, Formula, Scan
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.writer import Names, prologue

_CHECKS = {
    "same": "sameTerm({0}, {1})",
    "other": "!sameTerm({0}, {1})",
    "literal": "isLiteral({0})",
    "resource": "!isLiteral({0})",
    "ordinary": "!(isIRI({0}) && (" + " || ".join(f'STRSTARTS(STR({{0}}), "{n}")' for n in RESERVED_NAMESPACES) + "))",
}


def write_formula(head: Sequence[Term], formula: Formula, prefixes: Mapping[str, str]) -> str:
    """A SELECT DISTINCT query, or an ASK if there is no answer variable."""
    shorten = Shortener(Prefixes(prefixes).known())
    writer = FormulaWriter(shorten, Names((*head, *_variables(formula))))
    form = f"SELECT DISTINCT {' '.join(head)} WHERE" if head else "ASK"
    text = "\n".join(_braced(f"{form} {{", writer.union(formula), "}"))
    return f"{prologue(shorten.used)}{text}\n"


class FormulaWriter:
    """`names` must know every variable of the query. Text goes by lines."""

    def __init__(self, shorten: Shortener, names: Names) -> None:
        self._shorten = shorten
        self._names = names
        self._renamed: dict[Term, Term] = {}

    def subquery(self, formula: Formula) -> list[str]:
        """DISTINCT at every union, or duplicates would multiply along a join."""
        if not formula.columns:
            return _braced("{ FILTER EXISTS {", self.union(formula), "} }")
        return _braced(
            f"{{ SELECT DISTINCT {' '.join(map(self._term, formula.columns))} {{", self.union(formula), "} }"
        )

    def projection(self, formula: Formula, columns: Sequence[Term]) -> list[str]:
        """Some of the formula's columns, with a row for each of its rows."""
        selected = " ".join(map(self._term, columns)) or f"(1 AS {self._names.fresh('?match')})"
        return _braced(f"{{ SELECT {selected} {{", self.subquery(formula), "} }")

    def difference(self, formula: Formula, other: Formula) -> list[str]:
        """The formula's rows that agree with no row of the other."""
        return [*self.subquery(formula), *_braced("FILTER NOT EXISTS {", self.subquery(other), "}")]

    def union(self, formula: Formula) -> list[str]:
        return united(list(map(self._branch, formula.branches)))

    def _branch(self, branch: Branch) -> list[str]:
        checkpoint()
        lines = [self._scan(part) for part in branch.parts if isinstance(part, Scan)]
        lines += (line for part in branch.parts if isinstance(part, Formula) for line in self.subquery(part))
        lines += (f"BIND ({self._term(value)} AS {self._term(name)})" for name, value in branch.copies if value)
        return [*lines, *map(self._filter, branch.checks)]

    def _scan(self, scan: Scan) -> str:
        subject, properties, objects = scan
        if properties == (SOMETHING,):
            verb = self._names.fresh("?property")
        else:
            verb = "a" if properties == (RDF.type,) else "|".join(map(self._term, properties))
        if len(objects) == 1:
            return f"{self._term(subject)} {verb} {self._term(objects[0])} ."
        name = self._names.fresh("?class")
        return f"VALUES {name} {{ {' '.join(map(self._term, objects))} }} {self._term(subject)} {verb} {name} ."

    def _filter(self, check: Check) -> str:
        template = _CHECKS.get(check.operator, f"{{0}} {check.operator} {{1}}")
        return f"FILTER ({template.format(*map(self._term, check.operands))})"

    def _term(self, term: Term) -> str:
        if term.startswith("?."):
            if term not in self._renamed:
                self._renamed[term] = self._names.fresh("?term")
            return self._renamed[term]
        return "[]" if term == SOMETHING else self._shorten(term)


def united(branches: Sequence[list[str]]) -> list[str]:
    """The lines of a UNION of groups, each given by its lines."""
    if len(branches) < 2:
        return branches[0] if branches else ["FILTER (1 = 0)"]
    lines: list[str] = []
    for branch in branches:
        opening = "UNION {" if lines else "{"
        lines += [f"{opening} {branch[0]} }}"] if len(branch) == 1 else _braced(opening, branch, "}")
    return lines


def _braced(opening: str, lines: Iterable[str], closing: str) -> list[str]:
    return [opening, *(f"  {line}" for line in lines), closing]


def _variables(formula: Formula) -> Iterator[Term]:
    yield from formula.columns
    for branch in formula.branches:
        for part in branch.parts:
            if isinstance(part, Formula):
                yield from _variables(part)
            else:
                yield from filter(is_variable, (part.subject, *part.objects))
