"""Finding, reading and checking rule files."""

from __future__ import annotations

import hashlib
import re
from bisect import bisect
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from subsumo.logic import solver
from subsumo.logic.built_ins import BUILT_INS
from subsumo.logic.functions import function_called
from subsumo.logic.syntax_tree import Clause, Compound, Tree, external_functions, read_clauses, read_directive
from subsumo.model.errors import InputError, Position
from subsumo.model.reasoning import FILES_OVER_DATA, RL
from subsumo.model.swlf import SORTS
from subsumo.model.terms import Term, literal
from subsumo.model.vocabulary import USUAL_PREFIXES, XSD
from subsumo.syntax.rule_sizes import MAX_NUMBER, check_sizes
from subsumo.syntax.sparql.tokens import parse_term
from subsumo.syntax.text import read_text


class Predicate(NamedTuple):
    name: str
    arity: int

    def __str__(self) -> str:
        return f"{self.name}/{self.arity}"

    @classmethod
    def of(cls, atom: Compound) -> Predicate:
        return cls(atom.name, len(atom.arguments))


TRIPLE = Predicate("triple", 3)
BUILT_IN = {Predicate(each.name, 2 if each.value else 1): each for each in BUILT_INS}
BLANK, LITERAL, RESERVED = (Predicate(name, 1) for name in ("blank", "literal", "reserved"))
# What a dependency of the chase concludes, and the predicates that only the chase provides.
MUST = Predicate("must", 1)
CHASED = frozenset(Predicate(name, len(sorts)) for name, sorts in SORTS.items())
DEPTH_GUARD = "chase-depth.lp"  # the one file that calls functions of the engine, and only as shipped

_LEXEME = re.compile(
    r"""(?P<block>%\*) | (?P<comment>%(?!\*)[^\n]*) | (?P<string>"(?:[^"\\\n]|\\.)*+")
    | (?<![\w'])(?: (?P<double>[0-9]+(?:\.[0-9]+)?[eE][+-]?[0-9]+) | (?P<decimal>[0-9]+\.[0-9]+)
      | (?P<integer>[1-9][0-9]{9,}) )(?![\w']|\s*\{)
    | (?P<refused>\#\s*(?:include|script)) | (?P<stray>[^\t\n\ -~]|")""",
    re.VERBOSE | re.DOTALL,
)
_DATATYPES = {"integer": XSD.integer, "decimal": XSD.decimal, "double": XSD.double}
_WITHOUT_VALUES = re.compile(r'(?:[A-Za-z_]\w*+|"\d+"|:-|[(),;. ])*+')
_BLOCK_MARK = re.compile(r"%\*|\*%|%[^\n]*")
_PREFIX = re.compile(r"%@prefix\s+([\w.-]*)\s*:\s*<([^<>\s]*)>\s*\.?\s*(%.*)?", re.IGNORECASE)
_RULE_NAME = re.compile(r"%@rule\s+(\S.*?)\s*", re.IGNORECASE)
_TERM_HINT = r'''write an IRI as "ex:name" or "<http://...>", and a literal as "\"text\"@en" or "42"'''


@dataclass(frozen=True, eq=False)
class Statement:
    """A clingo statement in which each RDF term is a string holding its index in `terms`."""

    tree: Tree
    terms: Sequence[Term]
    position: Position
    name: str | None  # from %@rule

    @cached_property
    def clauses(self) -> tuple[Clause, ...]:
        return read_clauses(self.tree, self.terms)

    @cached_property
    def derives(self) -> frozenset[Predicate]:
        return frozenset(Predicate.of(atom) for clause in self.clauses for atom in clause.derived)

    @cached_property
    def reads(self) -> frozenset[Predicate]:
        """The predicates on which it depends. In a choice or a disjunction, the alternatives depend on each other."""
        choices = (c.derived for c in self.clauses if c.derived != (c.heads[0].content,))
        return frozenset(Predicate.of(atom) for atoms in (*choices, *(c.read for c in self.clauses)) for atom in atoms)

    def text(self, name: Callable[[Term], object]) -> str:
        """Write the statement for clingo, with each RDF term replaced by its name."""
        return re.sub(r'"(\d+)"', lambda match: str(name(self.terms[int(match[1])])), str(self.tree))


@dataclass(frozen=True, eq=False)
class RuleFile:
    path: Path
    statements: tuple[Statement, ...]
    terms: tuple[Term, ...]
    declared: frozenset[Predicate]  # by #defined
    text: str

    @property
    def is_shipped(self) -> bool:
        return self.path == shipped_path(self.path.name)

    @cached_property
    def canonical_lines(self) -> list[str]:
        """The statements that derive facts, as text for a fingerprint.

        A store of format 1 may hold a saturation in which comparisons and arithmetic did not see values. The mark
        keeps that from being used.
        """
        deriving = [statement for statement in self.statements if MUST not in statement.derives]
        is_marked = not self.is_shipped and not all(_WITHOUT_VALUES.fullmatch(str(each.tree)) for each in deriving)
        return ["by value: " * is_marked + statement.text(ascii) for statement in deriving]


@dataclass(frozen=True)
class RuleSet:
    """The rule files that run together."""

    files: tuple[RuleFile, ...]
    apart: tuple[Path, ...] = ()  # the user's replacements for programs that run on their own

    def file(self, name: str) -> RuleFile:
        """Return its file of that name, or else the shipped one."""
        return next((file for file in self.files if file.path.name == name), None) or read_rule_file(shipped_path(name))

    @property
    def paths(self) -> list[Path]:
        return [*(file.path for file in self.files), *self.apart]

    @property
    def statements(self) -> list[Statement]:
        """The statements that derive facts from data. Dependencies derive nothing, so they are left out."""
        return [statement for file in self.files for statement in file.statements if MUST not in statement.derives]

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for rule sets with the same statements, in any order and with any comments."""
        lines = sorted(line for file in self.files for line in file.canonical_lines)
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()

    @property
    def has_rl(self) -> bool:
        """Whether it has the rules of OWL 2 RL, as shipped or replaced."""
        return any(file.path.name in RL.rule_files for file in self.files)

    @property
    def has_dependencies(self) -> bool:
        return any(MUST in statement.derives for file in self.files for statement in file.statements)

    @property
    def terms(self) -> list[Term]:
        return list(dict.fromkeys(term for file in self.files for term in file.terms))

    @property
    def reads(self) -> set[Predicate]:
        return {predicate for statement in self.statements for predicate in statement.reads}


@lru_cache(maxsize=256)  # Resolving a path costs more than reading a file.
def shipped_path(name: str) -> Path:
    """Return the path of a file of `rules/`, in the installed package or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (package / "rules" if (package / "rules").is_dir() else package.parents[1] / "rules") / name


def program_text(name: str) -> str:
    """Return the text of a shipped program that holds no RDF term."""
    return read_text(shipped_path(name))


def load_rules(shipped: Sequence[str], added: Sequence[Path] = ()) -> RuleSet:
    """Load the shipped files with those names, and the user's. A user's file replaces a shipped one of its name."""
    replaced = {path.name for path in added}
    paths = [*(shipped_path(name) for name in shipped if name not in replaced), *dict.fromkeys(added)]
    return RuleSet(tuple(map(read_rule_file, paths)))


def load_program(names: Sequence[str], replacements: Iterable[Path] = ()) -> RuleSet:
    """Load only the shipped files with those names. A path among the `replacements` takes the place of its namesake."""
    return load_rules(names, [path for path in replacements if path.name in names])


def read_rule_file(path: Path) -> RuleFile:
    return parse_rule_file(path, read_text(path))


@lru_cache(maxsize=64)
def parse_rule_file(path: Path, text: str) -> RuleFile:
    source = str(path)
    masked, terms, names = mask(text, source)
    check_sizes(masked, source)
    statements, declared = [], set()
    may_call = "@" in masked and path != shipped_path(DEPTH_GUARD)
    calling = {number for number, line in enumerate(masked.split("\n"), 1) if "@" in line} if may_call else set()
    is_over_data = not shipped_path(path.name).exists() or path.name in FILES_OVER_DATA
    for tree in solver.parse(masked, source):
        begin, end = tree.location
        position = Position(source, begin.line, begin.column)
        for call in () if calling.isdisjoint(range(begin.line, end.line + 1)) else external_functions(tree):
            function_called(call, position)
            if not is_over_data:
                message = f"{call.function} is not allowed in {path.name}, whose rules do not see values"
                raise InputError(message, position, "compute in a rule file of your own")
        match read_directive(tree):
            case ("#defined", predicate, arity):
                declared.add(Predicate(predicate, arity))
            case ("#program", part, _):
                if part != "base":
                    raise InputError("only the base program is ever run", position, "remove the #program line")
            case _:
                name = None
                while names and names[0][0] <= begin.line:
                    name = names.popleft()[1]
                statements.append(_checked(Statement(tree, terms, position, name)))
    return RuleFile(path, tuple(statements), terms, frozenset(declared), text)


def mask(text: str, source: str) -> tuple[str, tuple[Term, ...], deque[tuple[int, str]]]:
    """Blank out comments and number the strings. Return that text, the strings' terms, and the rule names by line."""
    prefixes = dict(USUAL_PREFIXES)
    terms: dict[Term, int] = {}
    names: deque[tuple[int, str]] = deque()
    line_ends = [end.start() for end in re.finditer("\n", text)]

    def replace(match: re.Match[str]) -> str:
        found = match[0]

        def here() -> Position:
            return Position.at(source, text, match.start())

        if match.lastgroup == "block":
            found = text[match.start() : _block_end(text, match.start(), source)]
        if match.lastgroup == "string":
            spelled = re.sub(r'\\(["\\n])', lambda escape: r"\n" if escape[1] == "n" else escape[1], found[1:-1])
            try:
                term = parse_term(spelled, source, prefixes.get)
            except InputError as error:
                hint = "declare it: %@prefix ex: <http://...>" if "declared" in error.message else _TERM_HINT
                raise InputError(f"{found} is not an RDF term: {error.message}", here(), hint) from None
            return f'"{terms.setdefault(term, len(terms))}"'.ljust(len(found))
        if match.lastgroup in _DATATYPES:  # Numbers that clingo lacks become terms too.
            if match.lastgroup == "integer" and len(found) == 10 and int(found) <= MAX_NUMBER:
                return found
            term = literal(found, _DATATYPES[match.lastgroup])
            return f'"{terms.setdefault(term, len(terms))}"'.ljust(len(found))
        if match.lastgroup == "refused":
            raise _refusal(found, here())
        if match.lastgroup == "stray" and not found.isspace() and found != "\ufeff":
            message = "the string is not closed on its line" if found == '"' else f"unexpected character {found!r}"
            hint = "outside strings and comments a rule file is ASCII, with straight quotes"
            raise InputError(message, here(), hint)
        if prefix := _PREFIX.fullmatch(found):
            prefixes[prefix[1]] = prefix[2]
        elif name := _RULE_NAME.fullmatch(found):
            names.append((bisect(line_ends, match.start()) + 1, name[1]))
        elif found.startswith("%@"):
            hint = "the directives are `%@prefix ex: <http://...>` and `%@rule name`"
            raise InputError("this directive cannot be read", here(), hint)
        return re.sub(r"[^\n]", " ", found)

    pieces, done = [], 0
    while match := _LEXEME.search(text, done):
        pieces += [text[done : match.start()], replace(match)]
        done = match.start() + len(pieces[-1]) if match.lastgroup == "block" else match.end()
    return "".join((*pieces, text[done:])).rstrip(), tuple(terms), names


def _refusal(what: str, position: Position) -> InputError:
    message = f"{what} is not allowed: a rule file can neither run code nor open files"
    return InputError(message, position, "give each file with its own --rules")


def _block_end(text: str, start: int, source: str) -> int:
    """Find the end of a block comment. As in clingo, they nest, and a line comment hides the marks on its line."""
    depth = 0
    for mark in _BLOCK_MARK.finditer(text, start):
        depth += (mark[0] == "%*") - (mark[0] == "*%")
        if not depth:
            return mark.end()
    hint = "each %* needs its own *%, with no other % before it on its line"
    raise InputError("the comment is not closed by *%", Position.at(source, text, start), hint)


def _checked(statement: Statement) -> Statement:
    """Refuse a statement that misuses triple/3 or derives a built-in."""
    atoms = (atom for clause in statement.clauses for atom in (*clause.derived, *clause.read))
    for arguments in (atom.arguments for atom in atoms if atom.name == TRIPLE.name):
        if len(arguments) != TRIPLE.arity:
            message = f"triple takes 3 arguments, not {len(arguments)}"
            raise InputError(message, statement.position, "write triple(Subject, Property, Object)")
    if built_in := statement.derives.intersection(BUILT_IN):
        raise InputError(f"{min(built_in)} is built in", statement.position, "give your predicate another name")
    return statement
