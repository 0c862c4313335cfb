"""SWLF queries as text: in RQL, by the backward translation of Serfiotis, Koffina and Tannen, or in their notation."""

from collections.abc import Iterator, Mapping, Sequence

from subsumo.model.errors import InputError
from subsumo.model.swlf import EQUAL, P_EXT, P_SUB, PROP, SORTS, Disjunct, QueryAtom, SwlfSchema
from subsumo.model.terms import Term, is_blank, is_constant, is_iri
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.rql.recognition import ClassPattern, End, PropertyPattern, Recognition
from subsumo.syntax.rql.spelling import Spelling, given_name, is_name, reference, unused_name, variable_sorts

_RQL_STEMS = {"r": ("X", "Y", "Z"), "c": ("$C", "$D"), "p": ("@P", "@Q")}
_SWLF_STEMS = {"r": "uvw", "c": "efgh", "p": "qrs"}


def write_rql(disjuncts: Sequence[Disjunct], schema: SwlfSchema | None, prefixes: Mapping[str, str]) -> str:
    """RQL, one SELECT to a line, that reads back under the same schema as a query equivalent under δ_Mod.

    >>> atoms = QueryAtom("c_sub", ("_:e", "<urn:rql:Artist>")), QueryAtom("c_ext", ("_:e", "?X"))
    >>> write_rql([Disjunct(("<urn:rql:Artist>", "?X"), atoms)], None, {})
    'SELECT Artist, X FROM Artist{X}'
    """
    spelling = Spelling(schema, prefixes)
    properties = {
        term
        for disjunct in disjuncts
        for atom in disjunct.atoms
        if atom.predicate in (PROP, P_EXT, P_SUB)
        for term, sort in zip(atom.terms, SORTS[atom.predicate], strict=True)
        if sort == "p"
    }
    text = "\nUNION\n".join(_Select(disjunct, spelling, properties).text() for disjunct in disjuncts)
    declared = ", ".join(f"{prefix} = {reference(f'<{space}>')}" for prefix, space in sorted(spelling.used.items()))
    return (text or "SELECT () FROM () WHERE 0 = 1") + (f"\nUSING NAMESPACE {declared}" if declared else "")


def write_swlf(disjuncts: Sequence[Disjunct], schema: SwlfSchema | None, prefixes: Mapping[str, str]) -> str:
    """One rule to a line.

    >>> atoms = QueryAtom("c_sub", ("_:1", "<urn:rql:Artist>")), QueryAtom("c_ext", ("_:1", "?X"))
    >>> write_swlf([Disjunct(("?X",), atoms)], None, {})
    'ans(x) :- C_SUB(e, Artist), C_EXT(e, x)'
    """
    spelling, short = Spelling(schema, {}), Shortener(prefixes)

    def rule(disjunct: Disjunct) -> str:
        terms = (*disjunct.head, *(term for atom in disjunct.atoms for term in atom.terms))
        names = {term: spelling.local(term, "cp") or short(term) for term in terms if is_constant(term)}
        sorts = variable_sorts(disjunct)
        for variable in sorted(disjunct.variables(), key=is_blank):
            given = given_name(variable)
            stems = [given.lower()] if given else _SWLF_STEMS[sorts.get(variable, "r")[0]]
            names[variable] = unused_name(stems, lambda name: name not in names.values())

        def written(atom: QueryAtom) -> str:
            arguments = [names[term] for term in atom.terms]
            if atom.predicate == EQUAL:
                return " = ".join(arguments)
            return f"{atom.predicate.upper()}({', '.join(arguments)})"

        body = ", ".join(map(written, disjunct.atoms)) or "true"
        return f"ans({', '.join(names[term] for term in disjunct.head)}) :- {body}"

    return "\n∪ ".join(map(rule, disjuncts)) or "ans() :- false"


class _Select:
    """The third phase: constants stand in the patterns wherever they cannot be misread, and idle variables go."""

    def __init__(self, disjunct: Disjunct, spelling: Spelling, properties: set[Term]) -> None:
        self._head = disjunct.head
        self._spelling, self._names, self._properties = spelling, spelling.names, properties
        self._recognition = Recognition(disjunct)
        self._sorts = variable_sorts(disjunct)
        self._variables: dict[Term, str] = {}
        self._stand_ins: dict[tuple[Term, str], str] = {}
        self._taken: set[str] = set()
        self._labels: set[Term] = set()
        for variable in disjunct.variables():
            sort = self._sorts.get(variable, "")
            if len(sort) != 1:
                fault = "has more than one sort" if sort else "is bound by no pattern"
                raise InputError(f"the query cannot be written in RQL: {variable} {fault}", hint="write it in SPARQL")
            given = given_name(variable)
            name = {"r": "", "c": "$", "p": "@"}[sort] + (given or "")
            if given and (is_name(name) if sort == "r" else "-" not in name) and self._is_free(name, variable):
                self._variables[variable] = name
                self._taken.add(name)

    def text(self) -> str:
        parts = self._recognition.parts
        paths = [self._pattern(part) for part in parts if not isinstance(part, QueryAtom)]
        conditions = [text for part in parts if isinstance(part, QueryAtom) for text in self._conditions(part)]
        conditions += [f"{name} = {self._term(*key)}" for key, name in list(self._stand_ins.items())]
        head = ", ".join(map(self._column, self._head))
        where = f" WHERE {' AND '.join(conditions)}" if conditions else ""
        return f"SELECT {head or '()'} FROM {', '.join(paths) or '()'}{where}"

    def _is_free(self, name: str, variable: Term | None = None) -> bool:
        return name not in self._taken and (variable in self._head or not self._names.exact(name, "c"))

    def _new_name(self, sort: str) -> str:
        name = unused_name(_RQL_STEMS[sort], self._is_free)
        self._taken.add(name)
        return name

    def _term(self, term: Term, sort: str, clear: bool = True) -> str:
        """Write a term. Where a constant would be misread, a variable stands in, with an equality in WHERE."""
        if not is_constant(term):
            if term not in self._variables:
                self._variables[term] = self._new_name(sort)
            return self._variables[term]
        if not clear:
            if (term, sort) not in self._stand_ins:
                self._stand_ins[term, sort] = self._new_name(sort)
            return self._stand_ins[term, sort]
        if sort == "r":
            return self._spelling.full(term)
        self._labels.add(term)
        return (self._local(term, sort) and self._local(term, "cp")) or self._spelling.full(term)

    def _local(self, term: Term, sorts: str) -> str | None:
        name = self._spelling.local(term, sorts)
        # Resource variables are the user's, or else X, Y or Z with a number.
        is_variable = name in self._taken or (name or "").rstrip("0123456789") in _RQL_STEMS["r"]
        return None if is_variable else name

    def _column(self, term: Term) -> str:
        if not is_constant(term):
            return self._term(term, self._sorts[term])
        known = self._names.schema is not None or term in self._labels
        return (known and self._local(term, "cp")) or self._spelling.full(term)

    def _reads_as(self, term: Term, sort: str) -> bool:
        """Whether a constant is taken for that sort where its place does not tell."""
        if sort == "p":
            return self._names.has(term, "p") and not self._names.has(term, "c")
        return is_iri(term) and (
            self._names.has(term, "c") or not (self._names.has(term, "p") or term in self._properties)
        )

    def _end(self, end: End) -> str:
        if end.resource and end.class_:
            class_ = self._term(end.class_, "c", is_iri(end.class_))
            return f"{{{self._term(end.resource, 'r')};{'^' * end.proper}{class_}}}"
        if end.class_:
            return (
                f"{{{self._term(end.class_, 'c', self._names.has(end.class_, 'c') and end.class_ not in self._head)}}}"
            )
        return f"{{{self._term(end.resource, 'r', not self._names.has(end.resource, 'c'))}}}" if end.resource else ""

    def _is_idle(self, end: End) -> bool:
        return bool(end.resource and is_blank(end.resource) and self._recognition.is_private(end.resource, 1))

    def _pattern(self, pattern: ClassPattern | PropertyPattern) -> str:
        caret = "^" * pattern.proper
        if isinstance(pattern, ClassPattern):
            clear = self._reads_as(pattern.class_, "c")
            if pattern.end == End():  # FROM and a lone IRI is SPARQL
                clear = clear and bool(self._local(pattern.class_, "cp"))
            return caret + self._term(pattern.class_, "c", clear) + self._end(pattern.end)
        left, property_, right = pattern.left, pattern.property_, pattern.right
        if left.resource and self._is_idle(right):
            right = End()
        elif right.resource and self._is_idle(left) and not is_constant(property_):
            left = End()
        start, clear = self._end(left), is_iri(property_)
        if not start:
            clear = self._reads_as(property_, "p") and bool(self._local(property_, "cp"))
        return start + caret + self._term(property_, "p", clear) + self._end(right)

    def _conditions(self, atom: QueryAtom) -> Iterator[str]:
        if atom.predicate == EQUAL:
            yield " = ".join(map(self._column, atom.terms))
        elif atom.predicate == P_SUB:
            lower, upper = atom.terms
            if is_constant(lower) and is_constant(upper) and not self._reads_as(lower, "p"):
                yield f"{self._term(lower, 'p', clear=False)} <= {self._term(upper, 'p')}"
            else:
                yield f"{self._term(lower, 'p')} <= {self._term(upper, 'p')}"
        else:
            property_ = self._term(atom.terms[1], "p", is_iri(atom.terms[1]))
            for function, bound in zip(("domain", "range"), atom.terms[::2], strict=True):
                if not self._recognition.is_private(bound, 1):
                    yield f"{self._term(bound, 'c')} = {function}({property_})"
