"""An ontology's SWRL rules as one rule file, which then runs like any other.

The text depends neither on the order of the triples nor on the labels of blank nodes, so a stored saturation is found
again by its fingerprint.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from subsumo.logic.datalog import NotDatalog
from subsumo.logic.flattening import read_rules
from subsumo.logic.mistakes import VIOLATION
from subsumo.logic.rule_files import Predicate, RuleFile, RuleSet, parse_rule_file
from subsumo.logic.scope import Scope
from subsumo.logic.swrl_built_ins import is_function, written_call
from subsumo.model.datatypes import canonical
from subsumo.model.errors import Error, Position
from subsumo.model.terms import Term, Triple, is_iri, is_literal, is_variable, literal
from subsumo.model.vocabulary import OWL, RDF
from subsumo.syntax.swrl import SWRL, SWRLB, SwrlAtom, SwrlRule, Unusable, read_swrl

SWRL_FILE = Path("<SWRL>")
DIFFERENT_FILE = "swrl-different.lp"
_DIFFERENT, _VALUE = Predicate("swrl_different", 2), Predicate("swrl_value", 3)
_TESTS = (SWRL.BuiltinAtom, SWRL.DataRangeAtom)
_REPORTED = 3  # the terms that a violation can name


class SwrlProgram:
    """The `text` of the rules that can run, and in `obstacles` why each of the others cannot."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.rules = read_swrl(triples)
        self.obstacles: dict[SwrlRule, str] = {}
        written, helpers = set(), set()
        for rule in self.rules:
            try:
                writer = _Writer(rule)
                written.add((rule.name, writer.statement()))
                helpers.update(writer.helpers)
            except Unusable as obstacle:
                self.obstacles[rule] = str(obstacle)
        lines = sorted(helpers)
        seen: Counter[str] = Counter()
        for name, statement in sorted(written):
            seen[name] += 1
            lines += (f"%@rule {name}" + f" ({seen[name]})" * (seen[name] > 1), statement)
        self.text = "\n".join(lines)


def with_swrl(rules: RuleSet, triples: Iterable[Triple]) -> RuleSet:
    """Add those of the SWRL rules among the triples that can run. They are meant for a reasoning with `has_rl`."""
    return with_swrl_text(rules, SwrlProgram(triples).text)


def with_swrl_text(rules: RuleSet, text: str) -> RuleSet:
    """Add the text of a `SwrlProgram`."""
    if not text:
        return rules
    files = [*rules.files, generated := _rule_file(text)]
    if any(_DIFFERENT in statement.reads for statement in generated.statements):
        files.append(rules.file(DIFFERENT_FILE))
    return RuleSet(tuple(dict.fromkeys(files)), rules.apart)


def has_swrl(rules: RuleSet) -> bool:
    return any(file.path == SWRL_FILE for file in rules.files)


@lru_cache(maxsize=8)
def _rule_file(text: str) -> RuleFile:
    """Nobody sees the lines of this file, so a statement's position is the name of its rule."""
    file = parse_rule_file(SWRL_FILE, text)
    placed = (replace(s, position=Position(f"SWRL rule {s.name}")) if s.name else s for s in file.statements)
    return replace(file, statements=tuple(placed))


class _Writer:
    """Writes one rule. `helpers` are the other statements that it needs."""

    def __init__(self, rule: SwrlRule) -> None:
        if rule.obstacle:
            raise Unusable(rule.obstacle)
        self.helpers: list[str] = []
        self._name = rule.name
        self._names: dict[Term, str] = {}
        self._individuals = dict.fromkeys(term for atom in (*rule.body, *rule.head) for term in _individuals(atom))
        self._body, self._head = _without_equality(rule.body, rule.head)
        self._matching = [atom for atom in self._body if atom.kind not in _TESTS and atom.predicate != OWL.Thing]
        self._tests = [atom for atom in self._body if atom.kind in _TESTS]

    def statement(self) -> str:
        matched = dict.fromkeys(term for atom in self._matching for term in atom.arguments if is_variable(term))
        read = dict.fromkeys(term for atom in self._tests for term in atom.arguments)
        body = [part for atom in self._matching for part in self._match(atom)]
        # With literal/1 it is plain that the rule cannot tell equal individuals apart, so those may be merged.
        body += (f"literal({self._term(variable)})" for variable in matched if variable in read)
        body += map(self._test, self._tests)
        head = self._conclusion() if self._head else self._violation(matched)
        self._check_sorts(read)
        self._check_safety(set(matched))
        statement = f"{head} :- {', '.join(dict.fromkeys(body))}." if body else f"{head}."
        _check_compiles(statement)
        return statement

    def _term(self, term: Term) -> str:
        if is_variable(term):
            return self._names.setdefault(term, f"V{len(self._names)}")
        return '"' + term.replace("\\", "\\\\").replace('"', '\\"') + '"'

    def _triple(self, atom: SwrlAtom) -> str:
        first, *rest = atom.arguments
        return ", ".join(map(self._term, (first, atom.predicate, *rest) if rest else (first, RDF.type, atom.predicate)))

    def _match(self, atom: SwrlAtom) -> Iterator[str]:
        """A literal stands for its value, whether it is a constant or joins two atoms."""
        subject, value = atom.arguments[0], atom.arguments[-1]
        sharing = [a for a in self._matching if a.kind == SWRL.DatavaluedPropertyAtom and a.arguments[1] == value]
        if atom.kind == SWRL.DifferentIndividualsAtom:
            yield f"{_DIFFERENT.name}({self._term(subject)}, {self._term(value)})"
        elif is_literal(value):
            spelling = f"?spelling of {value} at {self._matching.index(atom)}"
            yield f"triple({self._triple(atom._replace(arguments=(subject, spelling)))})"
            yield from self._has_value(spelling, canonical(value))
        elif atom in sharing and len(set(sharing)) > 1 and value not in self._individuals:
            property_, key = self._term(atom.predicate), f"?value of {value}"
            self.helpers.append(f"{_VALUE.name}(S, {property_}, @value(O)) :- triple(S, {property_}, O), literal(O).")
            yield f"{_VALUE.name}({self._triple(atom._replace(arguments=(subject, key)))})"
            if atom == sharing[0]:  # The variable itself is spelled as in its first atom.
                yield f"triple({self._triple(atom)})"
                yield f"literal({self._term(key)})"
                yield from self._has_value(value, key)
        else:
            yield f"triple({self._triple(atom)})"

    def _has_value(self, variable: Term, value: Term) -> tuple[str, str]:
        name = self._term(variable)
        return f"literal({name})", f"@sameTerm(@value({name}), {self._term(value)}) = true"

    def _test(self, atom: SwrlAtom) -> str:
        if atom.kind == SWRL.BuiltinAtom:
            return written_call(atom.predicate, list(map(self._term, atom.arguments)))
        tested = self._term(atom.arguments[0])
        if atom.predicate == OWL.oneOf:
            values = "; ".join(self._term(canonical(each)) for each in atom.arguments[1:])
            return f"@sameTerm(@value({tested}), ({values})) = true"
        return f"@inDatatype({tested}, {self._term(atom.predicate)}) = true"

    def _conclusion(self) -> str:
        for atom in self._head:
            if atom.kind in _TESTS:
                raise Unusable(f"its head has the {'built-in' if atom.kind == _TESTS[0] else 'data range'} {atom}")
        return f"triple({'; '.join(map(self._triple, self._head))})"

    def _violation(self, variables: Iterable[Term]) -> str:
        """An empty head says that the body never holds."""
        terms = sorted(variables, key=lambda variable: variable not in self._individuals)
        terms = terms or [term for term in self._individuals if is_iri(term)] or [literal(self._name)]
        return f"{VIOLATION}({', '.join(map(self._term, terms[:_REPORTED]))})"

    def _check_sorts(self, read: Iterable[Term]) -> None:
        for term in read:
            if term in self._individuals or is_iri(term):
                raise Unusable(f"built-ins and data ranges take literals, but {term} is an individual")
        for term in filter(is_literal, self._individuals):
            raise Unusable(f"the literal {term} stands in the place of an individual")

    def _check_safety(self, bound: set[Term]) -> None:
        """Each variable must get its value from the data, or from a built-in whose operands have theirs."""
        ways = [atom.arguments for atom in self._tests if is_function(atom.predicate) or atom.predicate == SWRLB.equal]
        ways += (atom.arguments[::-1] for atom in self._tests if atom.predicate == SWRLB.equal)
        while new := {result for result, *operands in ways if bound.issuperset(filter(is_variable, operands))} - bound:
            bound |= new
        results = {result for result, *_ in ways}
        used = (term for atom in (*self._body, *self._head) for term in atom.arguments if is_variable(term))
        for variable in sorted((term for term in used if term not in bound), key=results.__contains__):
            raise Unusable(f"no property, class other than owl:Thing, or built-in's result gives {variable} a value")


def _individuals(atom: SwrlAtom) -> Sequence[Term]:
    if atom.kind in _TESTS:
        return ()
    return atom.arguments[:1] if atom.kind == SWRL.DatavaluedPropertyAtom else atom.arguments


def _without_equality(body: Sequence[SwrlAtom], head: Sequence[SwrlAtom]) -> tuple[list[SwrlAtom], list[SwrlAtom]]:
    """Substitute sameAs(?x, y) away. Equal names share all their triples, while `y owl:sameAs y` is not derived."""
    for atom in (atom for atom in body if atom.kind == SWRL.SameIndividualAtom):
        new, old = sorted(atom.arguments, key=is_variable)
        if old == new or is_variable(old):
            # The variable must still get a value, even if it occurs nowhere else.
            rest = [SwrlAtom(SWRL.ClassAtom, OWL.Thing, (new,)) if other is atom else other for other in body]
            return _without_equality(_substituted(rest, old, new), _substituted(head, old, new))
    return list(body), list(head)


def _substituted(atoms: Iterable[SwrlAtom], old: Term, new: Term) -> list[SwrlAtom]:
    return [atom._replace(arguments=tuple(new if term == old else term for term in atom.arguments)) for atom in atoms]


@lru_cache(maxsize=1 << 12)
def _check_compiles(statement: str) -> None:
    """One rule that the compiler refuses, such as for a division of constants by zero, must not stop the others."""
    try:
        statements = parse_rule_file.__wrapped__(SWRL_FILE, statement).statements
        read_rules(statements[0], Scope(statements))
    except Error as error:
        raise Unusable(error.message) from None
    except NotDatalog as obstacle:
        raise Unusable(f"it has {obstacle.construct}") from None
