"""Likely slips in users' rule files. Such a rule is legal, but it would do nothing, or too much, in silence.

Files may be machine-made and long, so each search takes linear time, and only the warnings shown get a suggestion.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import TypeVar

from subsumo.logic.rule_files import (
    BUILT_IN,
    CHASED,
    MUST,
    TRIPLE,
    Predicate,
    RuleFile,
    RuleSet,
    Statement,
    read_rule_file,
    shipped_path,
)
from subsumo.logic.syntax_tree import OPERATORS, Clause, Compound, RuleTerm, read_directive, read_term
from subsumo.model.errors import Position, notify, plural
from subsumo.model.graphs import by_key, reachable
from subsumo.model.spelling import did_you_mean, nearest_word
from subsumo.model.terms import Term
from subsumo.model.vocabulary import is_standard

Mistake = TypeVar("Mistake")

VIOLATION = "violation"
_MAKING_IRIS = re.compile(r"@\s*[iu]ri\s*\(", re.IGNORECASE)
_MEANS_VALUES = re.compile(r"@[a-z]|#decimal|#double")
_SHOWN = 3  # of each kind
_COUNTED = re.compile(r"(?<![a-z+] )\{[^{}:]*\}")
_VARIABLE = re.compile(r"(?<![\w'])[A-Z][\w']*")  # `_` and `_Name` say that the value is not wanted


def warn_of_mistakes(rules: RuleSet) -> None:
    """Warn of what the rules alone show: predicates that only one side uses, and variables that occur once."""
    if own := _own_statements(rules.files):
        statements = [statement for file in rules.files for statement in file.statements]
        # A file in the place of a shipped one has that file's inputs and outputs.
        replaced = [statement for file in rules.files if not file.is_shipped for statement in _replaced(file)]
        outputs = {predicate for statement in replaced for predicate in statement.derives}
        inputs = {predicate for statement in replaced for predicate in statement.reads} - outputs
        derived = {TRIPLE, MUST, *BUILT_IN, *CHASED, *inputs}.union(
            *(statement.derives for statement in statements), *(file.declared for file in rules.files)
        )
        read = {TRIPLE, MUST}.union(*map(_reads_of_others, statements))
        _warn_of_underived(own, derived)
        _warn_of_unread(own, read, outputs)
        _warn_of_single_variables(own)
        _warn_of_integer_division(own, statements)


def sought_iris(rules: RuleSet) -> dict[Term, Position]:
    """Return the IRIs that users' rules look for and that only data can supply, each with the first rule that does."""
    sought: dict[Term, Position] = {}
    if any(_MAKING_IRIS.search(file.text) for file in rules.files):  # Then a head may have any IRI.
        return sought
    for statement in _own_statements(rules.files):
        for clause in statement.clauses:
            for term in _sought_in(clause):
                sought.setdefault(term, statement.position)
    derived = derived_iris(rules) if sought else ()
    return {term: position for term, position in sought.items() if term not in derived and not is_standard(term)}


@lru_cache(maxsize=1)
def derived_iris(rules: RuleSet) -> Collection[Term]:
    """Return the IRIs that the rules put in their heads, as written there or as the value of a variable."""
    found: list[Term] = []
    for clause in (clause for file in rules.files for statement in file.statements for clause in statement.clauses):
        found += _iris(clause.derived)
        if comparisons := _comparisons(clause):
            found += _iris(each for each in comparisons if not _tests_data(each, clause))
    for file in (file for file in rules.files if "#const" in file.text):
        values = (read_term(s.tree.value, s.terms) for s in file.statements if read_directive(s.tree))
        found += (value for value in values if isinstance(value, str) and value[0] == "<")
    return dict.fromkeys(found)


def warn_of_some(mistakes: Mapping[Mistake, Position], word: Callable[[Mistake], str], noun: str, others: str) -> None:
    """Word the first few mistakes of a kind, and count the rest."""
    for mistake, position in islice(mistakes.items(), _SHOWN):
        notify(f"{position}: {word(mistake)}")
    if len(mistakes) > _SHOWN:
        notify(f"the rules have {plural(len(mistakes) - _SHOWN, f'more {noun}')} {others}")


def _warn_of_underived(own: Sequence[Statement], derived: set[Predicate]) -> None:
    def word(predicate: Predicate) -> str:
        advice = did_you_mean(_nearest(predicate, derived)) or f" If that is meant, write `#defined {predicate}.`"
        return f"no rule derives {predicate}, so it never holds.{advice}"

    underived = _first_positions((each, s) for s in own if not s.reads <= derived for each in sorted(s.reads - derived))
    warn_of_some(underived, word, "predicate", "that no rule derives")


def _warn_of_unread(own: Sequence[Statement], read: set[Predicate], outputs: Collection[Predicate]) -> None:
    def word(predicate: Predicate) -> str:
        advice = did_you_mean(_nearest(predicate, read)) or " Only triple/3 reaches the results."
        return f"no rule reads {predicate}, so deriving it has no effect.{advice}"

    found = _first_positions((each, s) for s in own for each in sorted(s.derives - read) if each.name != VIOLATION)
    shipped = _read_by_shipped_programs({each.name for each in found}) if found else ()
    unread = {each: position for each, position in found.items() if each not in outputs and each not in shipped}
    warn_of_some(unread, word, "predicate", "that no rule reads")


def _warn_of_single_variables(own: Sequence[Statement]) -> None:
    def variables(number: int) -> list[str]:
        text = str(own[number].tree)  # whose strings hold only digits
        # In `2 <= { p(X) }` the variable says what is counted.
        return _VARIABLE.findall(" ".join((text, *(_COUNTED.findall(text) if "{" in text else ()))))

    def word(mistake: tuple[int, str]) -> str:
        number, name = mistake
        others = {other.lower(): other for other in variables(number) if other != name}
        near = others.get(nearest_word(name.lower(), others) or "")
        return f"the variable {name} occurs only once.{did_you_mean(near) or ' If any value will do, write _.'}"

    single = {
        (number, name): statement.position
        for number, statement in enumerate(own)
        for name, times in Counter(variables(number)).items()
        if times == 1
    }
    warn_of_some(single, word, "variable", "that a rule names only once")


def _warn_of_integer_division(own: Sequence[Statement], statements: Sequence[Statement]) -> None:
    """A rule that divides numbers which do not come from the data was probably written for plain clingo."""
    if dividing := [each for each in own if "/" in str(each.tree) and each.clauses and each.reads]:
        readers = by_key((read, head) for each in statements for read in each.reads for head in each.derives)
        of_data = set(reachable([TRIPLE], lambda predicate: readers.get(predicate, ())))
        plain = (
            each for each in dividing if of_data.isdisjoint(each.reads) and not _MEANS_VALUES.search(each.text(str))
        )
        advice = "`/` gives a decimal, as in SPARQL. For an integer write @integer(A / B), and else @decimal(A / B)"
        warn_of_some({each: each.position for each in plain}, lambda _: advice, "division", "like that")


def _own_statements(files: Iterable[RuleFile]) -> list[Statement]:
    return [statement for file in files if not file.is_shipped for statement in file.statements]


def _replaced(file: RuleFile) -> Sequence[Statement]:
    path = shipped_path(file.path.name)
    return read_rule_file(path).statements if path.is_file() else ()


def _reads_of_others(statement: Statement) -> frozenset[Predicate]:
    """Return what a statement reads, except by plain recursion, which puts a predicate to no use."""
    if not statement.derives.isdisjoint(statement.reads) and len(statement.clauses) == 1:
        [clause] = statement.clauses
        is_plain = all(isinstance(part, Compound) and not negations for part, negations in clause.heads + clause.body)
        if is_plain and len(clause.heads) == 1:
            return statement.reads - statement.derives
    return statement.reads


def _read_by_shipped_programs(names: set[str]) -> set[Predicate]:
    """Return what other programs may take from users' rules, such as some/3. Only files with such a name are parsed."""
    paths = shipped_path("rdfs.lp").parent.glob("*.lp")
    files = (read_rule_file(path) for path in paths if not names.isdisjoint(_names_in(path.read_text("utf-8"))))
    return {each for file in files for s in file.statements for each in s.reads if _is_open(each, file)}


@lru_cache(maxsize=64)
def _names_in(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+(?=\()", text))


def _is_open(predicate: Predicate, file: RuleFile) -> bool:
    """Whether users' rules can feed this predicate of a shipped file. A search's own predicates are out of reach."""
    return predicate in CHASED or file.path.name.startswith(("rdfs", "ql", "chase"))


def _first_positions(found: Iterable[tuple[Predicate, Statement]]) -> dict[Predicate, Position]:
    positions: dict[Predicate, Position] = {}
    for predicate, statement in found:
        positions.setdefault(predicate, statement.position)
    return positions


def _nearest(predicate: Predicate, known: Collection[Predicate]) -> Predicate | None:
    name = nearest_word(predicate.name, {each.name for each in known})
    namesakes = (each for each in known if each.name == name)
    return min(namesakes, key=lambda each: (abs(each.arity - predicate.arity), each.arity), default=None)


def _sought_in(clause: Clause) -> list[Term]:
    # A datatype is part of a literal, and need not be a term of any triple.
    atoms = [atom for atom in clause.read if atom.name != "datatype"]
    if comparisons := _comparisons(clause):
        atoms += (each for each in comparisons if _tests_data(each, clause))
    return _iris(atoms)


def _comparisons(clause: Clause) -> list[Compound]:
    return [part for part, _ in clause.body if isinstance(part, Compound) and part.name in OPERATORS]


def _tests_data(comparison: Compound, clause: Clause) -> bool:
    """Whether it compares an IRI with a term of a triple. Otherwise it may give a variable its value."""
    in_triples = {term for atom in clause.read if atom.name == TRIPLE.name for term in atom.arguments}
    sides = [side for side in comparison.arguments if isinstance(side, str)]
    return len(sides) == 2 and any(side[0] == "?" and side in in_triples for side in sides)


def _iris(terms: Iterable[RuleTerm]) -> list[Term]:
    found = []
    for term in terms:
        if not isinstance(term, str):
            found += _iris(getattr(term, "arguments", ()))
        elif term[0] == "<":
            found.append(term)
    return found
