"""SPARQL 1.1 Update, from text to operations."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from subsumo.model import algebra
from subsumo.model.algebra import BGP, Dataset, GraphPattern
from subsumo.model.terms import Quad, Term, Triple, is_blank, is_variable
from subsumo.model.updates import Clear, Create, Load, Modify, Operation, Template, Transfer
from subsumo.syntax.sparql.parser import QUERY_FORMS, QueryParser, within_depth
from subsumo.syntax.sparql.tokens import Token
from subsumo.syntax.sparql.triples import Path as PropertyPath
from subsumo.syntax.sparql.triples import join

_TRANSFERS: dict[str, Literal["ADD", "COPY", "MOVE"]] = {"ADD": "ADD", "COPY": "COPY", "MOVE": "MOVE"}


def parse_update(
    text: str, source: str, outside: Callable[[str], str | None], base: str | None = None
) -> tuple[list[Operation], dict[str, str]]:
    """Return the operations of a request and its prefixes. `outside` gives the namespace of an undeclared one.

    >>> parse_update("INSERT DATA { GRAPH ex:g { ex:s ex:p 'a' } }", "<update>", {"ex": "urn:"}.get)[0][0].insert
    (('<urn:s>', '<urn:p>', '"a"', '<urn:g>'),)
    """
    parser = _UpdateParser(text, source, outside, base, on_dataset=True)
    operations = within_depth(
        parser.request, lambda found: [each.where for each in found if isinstance(each, Modify) and each.where], source
    )
    return operations, parser.prefixes


class _UpdateParser(QueryParser):
    _in_template = False

    def request(self) -> list[Operation]:
        operations: list[Operation] = []
        self._data_labels: set[Term] = set()
        self.prologue()
        while self.token.kind != "end":
            self._blank_groups.clear()
            operations.append(self._operation())
            if not self.accept(";"):
                if self.token.kind != "end":
                    self.unexpected("';' or the end of the update", "separate operations with a semicolon")
                break
            self.prologue()
        return operations

    def _operation(self) -> Operation:
        if self.token.key in ("INSERT", "DELETE", "WITH"):
            return self._modify()
        if self.token.key in QUERY_FORMS:
            self.fail(f"{self.token.key} begins a query, and this takes an update", "ask it with `query`")
        position = self.position()
        if not (keyword := self.accept("LOAD", "CREATE", "CLEAR", "DROP", *_TRANSFERS)):
            self.unexpected("INSERT, DELETE or another operation", "give the text of an update, or the path of a file")
        is_silent = bool(self.accept("SILENT"))
        if keyword == "LOAD":
            return Load(position, is_silent, self._location(), self._graph_name() if self.accept("INTO") else None)
        if keyword == "CREATE":
            return Create(position, is_silent, self._graph_name())
        if keyword not in _TRANSFERS:
            graphs = self.accept("DEFAULT", "NAMED", "ALL") or self._graph_name("write GRAPH <name>, DEFAULT or ALL")
            return Clear(position, is_silent, graphs, drops=keyword == "DROP")
        source = self._graph_or_default()
        self.expect("TO")
        return Transfer(position, is_silent, _TRANSFERS[keyword], source, self._graph_or_default())

    def _location(self) -> Term:
        """Without a base, a relative IRI is a path from the working folder."""
        base, self.base = self.base, self.base or f"{Path.cwd().as_uri()}/"
        location, self.base = self.iri(), base
        return location

    def _graph_name(self, hint: str = "write GRAPH <name>") -> Term:
        self.expect("GRAPH", hint)
        return self.iri()

    def _graph_or_default(self) -> Term | None:
        if self.accept("DEFAULT"):
            return None
        self.accept("GRAPH")
        return self.iri()

    def _modify(self) -> Modify:
        graph = self.iri() if self.accept("WITH") else None
        delete: Template = ()
        insert: Template = ()
        if self.token.key not in ("DELETE", "INSERT"):
            self.unexpected("DELETE or INSERT")
        if self.accept("DELETE"):
            if not graph and self.accept("DATA"):
                return Modify(self._template(None, "DELETE DATA"), ())
            if not graph and self.accept("WHERE"):
                delete = self._template(None, "DELETE")
                return Modify(delete, (), _as_pattern(delete))
            delete = self._template(graph, "DELETE")
        if self.accept("INSERT"):
            if not (graph or delete) and self.accept("DATA"):
                return Modify((), self._inserted_data())
            insert = self._template(graph, "INSERT")
        dataset = self.dataset("USING") or (Dataset((graph,), None) if graph else None)
        self.expect("WHERE", "add WHERE { ... }, or write INSERT DATA or DELETE DATA")
        return Modify(delete, insert, self.group(), dataset, self.base)

    def _inserted_data(self) -> Template:
        opening = self.token
        statements = self._template(None, "INSERT DATA")
        labels = {term for statement in statements for term in statement if is_blank(term)}
        if shared := labels & self._data_labels:
            self.fail(f"the blank node {min(shared)} is used in two operations", "insert its triples in one", opening)
        self._data_labels |= labels
        return statements

    def _template(self, graph: Term | None, keywords: str) -> Template:
        """Read triples and GRAPH blocks in braces. The former go to `graph`."""
        self.expect("{")
        self._in_template = True
        found = self._statements(graph, keywords)
        while self.accept("GRAPH"):
            name = self._variable_or_iri()
            self._check([name], keywords, self.previous)
            self.expect("{")
            found += self._statements(name, keywords)
            self.expect("}")
            self.accept(".")
            found += self._statements(graph, keywords)
        self.expect("}", "a template holds triples and GRAPH blocks; other patterns go in WHERE")
        self._in_template = False
        return tuple(dict.fromkeys(found))

    def _verb(self) -> PropertyPath:
        start, path = self.token, super()._verb()
        if self._in_template and self.previous != start:
            self.fail("a template holds plain triples only", "move the path to WHERE", start)
        return path

    def _statements(self, graph: Term | None, keywords: str) -> list[Triple | Quad]:
        found: list[Triple | Quad] = []
        while self.at_triples():
            start = self.token
            for triple in (triple for part in self._sentence() if isinstance(part, BGP) for triple in part.triples):
                self._check(triple, keywords, start)
                found.append((*triple, graph) if graph else triple)
            if not self.accept("."):
                if self.at_triples():
                    self.unexpected("'.', ';' or '}'", "end each triple with a dot")
                break
        return found

    def _check(self, terms: Triple | list[Term], keywords: str, token: Token) -> None:
        if keywords.endswith("DATA"):
            if variable := next(filter(is_variable, terms), None):
                hint = f"leave out DATA, and add WHERE {{ ... }} to say what {variable} is"
                self.fail(f"{keywords} takes no variable", hint, token)
            if terms[0][0] == '"':
                self.fail("a literal cannot be the subject of a triple", "write an IRI as <http://...>", token)
        if keywords.startswith("DELETE") and any(map(is_blank, terms)):
            self.fail(f"{keywords} takes no blank node", "use a variable, and match it in WHERE", token)


def _as_pattern(template: Template) -> GraphPattern:
    triples = [statement[:3] for statement in template if len(statement) == 3]
    graphs: dict[Term, list[Triple]] = {}
    for statement in template:
        if len(statement) == 4:
            graphs.setdefault(statement[3], []).append(statement[:3])
    return join([BGP(tuple(triples)), *(algebra.Graph(name, BGP(tuple(each))) for name, each in graphs.items())])
