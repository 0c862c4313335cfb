"""From RQL's patterns to SWLF atoms, after Serfiotis, Koffina and Tannen.

$C              class(c)                  @P              prop(a, p, b)
$C{$D}          c_sub(d, c)               {X}@P{Y}        p_sub(q, p), p_ext(x, q, y)
$C{X}           c_sub(e, c), c_ext(e, x)  {X}^@P{Y}       p_ext(x, p, y)
^$C{X}          c_ext(c, x)               an end {$C}     prop(a, p, b), c_sub(c, a)
$C{X;$D}        c_sub(d, c), and $D{X}    an end {X;$C}   the same, and $C{X}
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any, TypeAlias

from lark import Token, Tree

from subsumo.model.errors import notify, plural
from subsumo.model.swlf import C_EXT, C_SUB, CLASS, EQUAL, P_EXT, P_SUB, PROP, Disjunct, QueryAtom, RqlQuery, SwlfSchema
from subsumo.model.terms import Term, is_blank, is_constant
from subsumo.syntax.rql.constants import Constants
from subsumo.syntax.rql.grammar import syntax_tree
from subsumo.syntax.rql.names import NOUNS, LocalNames
from subsumo.syntax.rql.recognition import End

_Tree: TypeAlias = Any  # a Lark tree, whose children's types only the grammar knows

_VARIABLE_SORTS = {"CLASS_VARIABLE": "c", "PROPERTY_VARIABLE": "p"}
_SIGILS = "variables are X for a resource, $C for a class and @P for a property"


def translate(text: str, source: str, schema: SwlfSchema | None, outside: Callable[[str], str | None]) -> RqlQuery:
    tree = syntax_tree(text, source)
    constants = Constants(text, source, LocalNames.of(schema), outside)
    members: list[_Tree] = [child for child in tree.children if isinstance(child, Tree)]
    for member in members:
        if member.data == "namespace":
            constants.declare(*member.children)
    # Where the schema does not tell, `p{Y}` is a property if the query uses p as one.
    properties = {
        constants.term(step.children[1], "p") for path in tree.find_data("path") for step in _property_steps(path)
    }
    selects = [_Select(member, constants, properties) for member in members if member.data == "select"]
    for select in selects:
        if len(select.names) != len(selects[0].names):
            message = f"this SELECT has {plural(len(select.names), 'column')}, the first {len(selects[0].names)}"
            constants.fail(select.start, message, "select as many in each part of a UNION")
    return RqlQuery(
        selects[0].names,
        tuple(select.disjunct for select in selects),
        tuple(select.patterns for select in selects),
        all(select.is_core for select in selects),
        constants.prefixes,
    )


def _property_steps(path: _Tree) -> list[_Tree]:
    """The steps with a constant that only a property can be."""
    left, *steps = path.children
    return [step for step in steps[left is None :] if step.children[1].type not in _VARIABLE_SORTS]


def _tokens(tree: _Tree) -> list[Token]:
    return list(tree.scan_values(lambda value: isinstance(value, Token)))


class _Select:
    def __init__(self, tree: _Tree, constants: Constants, properties: set[Term]) -> None:
        head, paths, conditions = tree.children
        self.start = Token("SELECT", "", tree.meta.start_pos)
        self._constants, self._names, self._properties = constants, constants.names, properties
        self._fresh = (f"_:{number}" for number in count(1))
        self._labels: list[Term] = []  # all that is written where a class or property stands
        self._signatures: dict[Term, QueryAtom] = {}  # behind domain() and range()
        self._defined: set[Term] = set()  # compared with those
        self._equal: dict[Term, Term] = {}
        self._selected = [f"?{token}" for token in head.children]
        self._body = _tokens(paths) + _tokens(conditions)
        self._resources = {
            str(node.children[0]) for node in paths.find_data("node") if self._is_resource_variable(node)
        }

        written = [(path, list(self._path(path))) for path in paths.children]
        written += [(condition, list(self._condition(condition))) for condition in conditions.children]
        columns = self._variables() if head.children == ["*"] else list(head.children)
        self._check_bound([*columns, *self._body], [atom for _, atoms in written for atom in atoms])
        same = {term: self._find(term) for term in self._equal}
        self.names = tuple(map(str, columns))
        self.patterns = tuple(
            (constants.text[part.meta.start_pos : part.meta.end_pos], tuple(atom.substituted(same) for atom in atoms))
            for part, atoms in written
            if atoms
        )
        body = tuple(atom for _, atoms in self.patterns for atom in atoms)
        self.disjunct = Disjunct(tuple(map(self._free_term, columns)), body).substituted(same)
        self.is_core = all(token.type != "CARET" for token in self._body) and all(
            is_constant(self._find(label)) for label in self._labels
        )

    # Terms

    def _is_resource_variable(self, node: _Tree) -> bool:
        """In `{N}`, N is a variable unless it is spelled just like a class and is not selected."""
        first = node.children[0]
        if first.type != "NAME":
            return False
        return len(node.children) > 1 or f"?{first}" in self._selected or not self._names.exact(first, "c")

    def _variable_sort(self, token: Token) -> str | None:
        return "r" if token.type == "NAME" and token in self._resources else _VARIABLE_SORTS.get(token.type)

    def _label(self, token: Token, sort: str) -> Term:
        found = _VARIABLE_SORTS.get(token.type)
        if found not in (None, sort):
            self._constants.fail(token, f"expected a {NOUNS[sort]}, found the variable {token}", _SIGILS)
        if token.type == "LITERAL":
            notify(f"{self._constants.position(token)}: {token} is a literal, which no {NOUNS[sort]} equals")
        self._labels.append(f"?{token}" if found else self._constants.term(token, sort))
        return self._labels[-1]

    def _sort_of_label(self, token: Token) -> str:
        if token.type in _VARIABLE_SORTS:
            return _VARIABLE_SORTS[token.type]
        term = self._constants.term(token)
        is_property = self._names.has(term, "p") or term in self._properties
        return "p" if is_property and not self._names.has(term, "c") else "c"

    def _free_term(self, token: Token) -> Term:
        """A term in a place that does not tell its sort."""
        if self._variable_sort(token):
            return f"?{token}"
        if token.type == "NAME":
            known = self._names.candidates(token, "cp") if self._names.schema else self._is_label(token)
            if not known:
                near = self._names.nearest(token, "cp")
                variables = ", ".join(self._variables()) or "none"
                hint = f"did you mean {near}?" if near else f"the variables are: {variables}"
                self._constants.fail(token, f"{token} is no variable of FROM, nor a known class or property", hint)
        return self._constants.term(token)

    def _is_label(self, token: Token) -> bool:
        return self._constants.term(token) in self._labels

    def _variables(self) -> list[Token]:
        return list(dict.fromkeys(token for token in self._body if self._variable_sort(token)))

    def _check_bound(self, tokens: list[Token], atoms: list[QueryAtom]) -> None:
        bound = self._defined.union(*(atom.terms for atom in atoms))
        aliases = {term for term in self._selected if is_constant(self._find(term))}
        aliases.update(term for term in self._selected if self._find(term) in map(self._find, bound))
        for token in tokens:
            if token.type in _VARIABLE_SORTS and f"?{token}" not in bound | aliases:
                hint = "use it in a pattern of FROM; names of variables are case-sensitive"
                self._constants.fail(token, f"no pattern binds {token}", hint)

    # FROM

    def _end(self, node: _Tree | None) -> End:
        if node is None:
            return End()
        first, *rest = node.children
        if first.type == "PROPERTY_VARIABLE" or (rest and first.type == "CLASS_VARIABLE"):
            self._constants.fail(first, f"{first} cannot stand here", "braces hold {X}, {$C}, {X;$C} or {X;^$C}")
        if self._variable_sort(first) == "r":
            resource = f"?{first}"
        elif first.type in ("NAME", "CLASS_VARIABLE"):
            return End(class_=self._label(first, "c"))
        else:
            resource = self._constants.term(first)
            if not rest and self._names.has(resource, "c"):
                return End(class_=self._label(first, "c"))
        return End(resource, self._label(rest[1], "c"), rest[0] is not None) if rest else End(resource)

    def _path(self, path: _Tree) -> Iterator[QueryAtom]:
        """After a dot, a property starts where the step before it ended."""
        first, *steps = path.children
        left, rights = self._end(first), [self._end(step.children[2]) for step in steps]
        about_data = any(end.resource for end in (left, *rights))
        for step, right in zip(steps, rights, strict=True):
            caret, token, _ = step.children
            sort = self._sort_of_label(token) if first is None and step is steps[0] else "p"
            label = self._label(token, sort)
            goes_on = step is not steps[-1]
            if goes_on and not right.resource and (about_data or caret or (sort == "p" and not right.class_)):
                right = replace(right, resource=next(self._fresh))
            if sort == "p":
                yield from self._property_pattern(left, label, caret is not None, right)
            elif caret and (right.class_ or not right.resource):
                hint = f"write ^{token}{{X}} or {token}{{X;^$D}}"
                self._constants.fail(caret, "^ needs a class with just a resource in its braces", hint)
            else:
                yield from self._class_pattern(label, caret is not None, right)
            left = End(right.resource) if right.resource else End(class_=right.class_ or label)

    def _instance(self, class_: Term, resource: Term, proper: bool) -> Iterator[QueryAtom]:
        if not proper:
            yield QueryAtom(C_SUB, (subclass := next(self._fresh), class_))
        yield QueryAtom(C_EXT, (class_ if proper else subclass, resource))

    def _class_pattern(self, class_: Term, proper: bool, end: End) -> Iterator[QueryAtom]:
        if end.class_:
            yield QueryAtom(C_SUB, (end.class_, class_))
        if end.resource:
            yield from self._instance(end.class_ or class_, end.resource, proper or end.proper)
        elif not end.class_:
            yield QueryAtom(CLASS, (class_,))

    def _property_pattern(self, left: End, property_: Term, proper: bool, right: End) -> Iterator[QueryAtom]:
        about_data = left.resource or right.resource
        domain, range_ = next(self._fresh), next(self._fresh)
        if left.class_ or right.class_ or not about_data:
            yield QueryAtom(PROP, (domain, property_, range_))
        if about_data:
            stated = property_ if proper else next(self._fresh)
            if not proper:
                yield QueryAtom(P_SUB, (stated, property_))
            yield QueryAtom(P_EXT, (left.resource or next(self._fresh), stated, right.resource or next(self._fresh)))
        for end, bound in ((left, domain), (right, range_)):
            if end.class_:
                yield from self._class_pattern(bound, False, end)

    # WHERE

    def _condition(self, condition: _Tree) -> Iterator[QueryAtom]:
        left, operator, right = condition.children
        sorts = [sort for side in (left, right) if (sort := self._sort_of_operand(side))]
        if len(set(sorts)) > 1:
            self._constants.fail(operator, f"a {NOUNS[sorts[0]]} is compared with a {NOUNS[sorts[1]]}", _SIGILS)
        sort = sorts[0] if sorts else self._sort_of_label(left) if operator == "<=" else "r"
        if operator == "<=" and sort == "r":
            self._constants.fail(operator, "<= compares only classes or properties", "compare resources with =")
        terms = []
        for side in (left, right):
            if not isinstance(side, Token):
                function, argument = side.children
                property_ = self._label(argument, "p")
                new = QueryAtom(PROP, (next(self._fresh), property_, next(self._fresh)))
                yield (signature := self._signatures.setdefault(property_, new))
                terms.append(signature.terms[0 if function.lower() == "domain" else 2])
            else:
                terms.append(self._free_term(side) if sort == "r" else self._label(side, sort))
        if isinstance(left, Tree) or isinstance(right, Tree):
            self._defined.update(terms)
        if operator == "<=":
            yield QueryAtom(C_SUB if sort == "c" else P_SUB, tuple(terms))
            return
        kept, dropped = sorted(map(self._find, terms), key=self._rank)
        if kept != dropped and is_constant(dropped):
            yield QueryAtom(EQUAL, (kept, dropped))
        elif kept != dropped:
            self._equal[dropped] = kept

    def _sort_of_operand(self, operand: Token | _Tree) -> str | None:
        if isinstance(operand, Token):
            return self._variable_sort(operand)
        function = _tokens(operand)[0]
        if function.lower() not in ("domain", "range"):
            self._constants.fail(function, f"the function {function} is not supported", "use domain or range")
        return "c"

    def _rank(self, term: Term) -> tuple[bool, bool, bool]:
        """Order equal terms, so that the first can stand for them all."""
        return not is_constant(term), term not in self._selected, is_blank(term)

    def _find(self, term: Term) -> Term:
        while term in self._equal:
            term = self._equal[term]
        return term
