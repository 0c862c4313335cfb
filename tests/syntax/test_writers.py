"""Every output format, on awkward terms, read back by parsers that Subsumo does not read with."""

import io
import json
from unittest.mock import patch

import pyarrow as pa
import pyarrow.csv
import pyoxigraph
import pytest
import rdflib
from hypothesis import example, given, settings
from hypothesis import strategies as st
from rdflib.compare import isomorphic

import subsumo
from subsumo.model.terms import is_literal, literal, literal_parts, plain_text
from subsumo.model.vocabulary import RDF, XSD
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.rdflib_terms import to_graph
from subsumo.syntax.rdf.writer import tidy_turtle, write_graph
from subsumo.syntax.sparql.results import ESCAPED_CSV, RESULT_FORMATS, plain_columns, write_solutions
from tests.support import EX, PREFIXES, cells, cli, ex, read, spelled

pytestmark = pytest.mark.filterwarnings("ignore:Serializing weird", "ignore::DeprecationWarning")  # rdflib's own
many = settings(max_examples=settings().max_examples * 3)


def joined(pieces, most=4):
    return st.lists(st.sampled_from(pieces), max_size=most).map("".join)


def is_valid(iri):
    try:
        return bool(pyoxigraph.NamedNode(iri[1:-1]))
    except ValueError:
        return False


NAMESPACES = [str(EX), f"{EX}n#", f"{EX}n", "urn:x:", "ex:", RDF.base, "http://www.w3.org/2000/xmlns/"]
_ENDS = [*"aZ17_-.:/?=&'(),;~!$*+@é×·ǅ日\u0301😀", "%41", "%C3%A9", "li", "about", "type", "xml"]
# Parsers disagree on whether the dots in an absolute IRI such as /a/../b are resolved.
iris = st.builds("<{}{}>".format, st.sampled_from(NAMESPACES), joined(_ENDS)).filter(
    lambda iri: is_valid(iri) and "/." not in iri
)
blanks = st.sampled_from(["_:b", "_:1", "_:b1", "_:a-b", "_:a.b", "_:a-2d.b", "_:é", "_:_"])
_TEXT = [*" \t\n\r\"'\\<>&,;#@{}a1.-+eé\x7f\x85\u2028😀", "]]>", "&amp;", '"""', "\r\n", "\\u0041", "true", "<b/>"]
texts = joined(_TEXT) | joined([*_TEXT, *"\x00\x01\x08\x0b\x0c\x1f\ufffe"])
datatypes = iris | st.sampled_from([XSD.integer, XSD.decimal, XSD.double, RDF.XMLLiteral, f"<{RDF.base}JSON>"])
literals = (
    st.builds(literal, texts)
    | st.builds(literal, texts, datatypes)
    | st.builds(literal, texts, language=st.sampled_from(["en", "de-ch-1996", "x-a"]))
)
terms = iris | blanks | literals
properties = iris | st.sampled_from([RDF.type, ex("p"), RDF.first, RDF.rest])
graphs = st.lists(st.tuples(iris | blanks, properties, terms), max_size=4, unique=True)
_NAMES = ["", "a", "x.y", "ex", "rdf", "xsd", "xml", "xmlns", "ns1", "true", "PREFIX"]
prefix_maps = st.dictionaries(st.sampled_from(_NAMES), st.sampled_from(NAMESPACES), max_size=4)


def written(triples, syntax, prefixes):
    batches = [
        [pa.array([t[place] for t in some], pa.large_string()) for place in range(3)] for some in halves(triples)
    ]
    return b"".join(write_graph(batches, syntax, prefixes))


def halves(rows):
    return rows[: len(rows) // 2], rows[len(rows) // 2 :]


def by_rdflib(content, name):
    with patch("rdflib.NORMALIZE_LITERALS", False):
        return rdflib.Graph().parse(data=content, format=name)


def assert_same(graph, triples):
    expected = to_graph(triples, {})
    assert isomorphic(to_graph(spelled(graph), {}), expected), sorted(spelled(graph))


def has_controls(term):
    return is_literal(term) and any(c in "\x00\x01\x08\x0b\x0c\x1f\ufffe" for c in literal_parts(term).lexical)


def fits_rdf_xml(triple):
    name = triple[1][:-1].rstrip("0123456789-.·\u0301")
    is_reserved = triple[1] in (f"<{RDF.base}li>", f"<{RDF.base}about>")
    is_named = (name[-1].isalpha() and name[-1] != "ǅ") or name[-1] == "_"
    is_xmlns = name[:-1] == "<http://www.w3.org/2000/xmlns/"
    return is_named and not (is_reserved or is_xmlns or has_controls(triple[2]))


@many
@given(graphs, prefix_maps)
@example([(ex("a"), RDF.type, ex("id/12345")), ("_:1", ex("p"), literal(" \r"))], {})
def test_rdf_xml_is_exact_or_refused(tmp_path_factory, triples, prefixes):
    fitting = list(filter(fits_rdf_xml, triples))
    content = written(fitting, Format.RDF_XML, prefixes)
    assert_same(by_rdflib(content, "xml"), fitting)
    (path := tmp_path_factory.mktemp("xml") / "a.rdf").write_bytes(content)
    assert_same(to_graph(read(path), {}), fitting)
    for triple in set(triples).difference(fitting):
        with pytest.raises(subsumo.InputError, match="RDF/XML cannot"):
            written([triple], Format.RDF_XML, prefixes)


def keeps_its_spelling(triple):
    """rdflib reads the bare Turtle numbers +1 and .1 as 1 and 0.1."""
    return not (triple[2].endswith((XSD.integer, XSD.decimal)) and triple[2][1] in "+-.")


@pytest.mark.parametrize("syntax", [Format.TURTLE, Format.N_TRIPLES])
@many
@given(triples=graphs, prefixes=prefix_maps)
def test_turtle_and_n_triples_are_exact(syntax, triples, prefixes):
    triples = list(filter(keeps_its_spelling, triples))
    assert_same(by_rdflib(written(triples, syntax, prefixes), "turtle"), triples)


@many
@given(graphs)
def test_json_ld_is_exact(triples):
    assert_same(by_rdflib(written(triples, Format.JSON_LD, {}), "json-ld"), triples)


@many
@given(graphs, prefix_maps)
def test_tidy_turtle_is_exact(triples, prefixes):
    triples = list(filter(keeps_its_spelling, triples))
    assert_same(by_rdflib(tidy_turtle(triples, prefixes), "turtle"), triples)


tables = st.integers(1, 3).flatmap(lambda width: st.lists(st.tuples(*[st.none() | terms] * width), min_size=1))


def solutions(rows, syntax):
    names = ["x", "é", "1_"][: len(rows[0])]
    return names, b"".join(write_solutions(names, halves(rows), syntax, Prefixes().known()))


@pytest.mark.parametrize("syntax", ["json", "xml", "tsv"])
@many
@given(rows=tables)
def test_result_formats_are_exact(syntax, rows):
    if syntax == "xml" and any(has_controls(term) for row in rows for term in row if term):
        with pytest.raises(subsumo.InputError, match="XML cannot"):
            solutions(rows, syntax)
        return
    names, content = solutions(rows, syntax)
    if syntax == "xml":
        with patch("rdflib.NORMALIZE_LITERALS", False):
            result = rdflib.query.Result.parse(io.BytesIO(content), format="xml")
        found = [[binding.get(variable) for variable in result.vars] for binding in result.bindings]
        found = [tuple(f"_:{t}" if isinstance(t, rdflib.BNode) else spelled([[t]])[0][0] for t in row) for row in found]
        assert (list(map(str, result.vars)), found) == (names, rows)
        return
    result = pyoxigraph.parse_query_results(content, pyoxigraph.QueryResultsFormat.from_extension(syntax))
    assert [variable.value for variable in result.variables] == names
    assert [tuple(None if term is None else str(term) for term in row) for row in result] == rows


@many
@given(tables)
def test_csv_holds_the_plain_text(rows):
    names, content = solutions(rows, "csv")
    expected = [[plain_text(term) if term else "" for term in row] for row in rows]
    options = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
    table = pyarrow.csv.read_csv(io.BytesIO(content), None, pyarrow.csv.ParseOptions(newlines_in_values=True), options)
    assert [[row[name] for name in names] for row in table.to_pylist()] == expected


mixed_tables = st.integers(1, 3).flatmap(
    lambda width: st.lists(st.tuples(*[st.none() | terms | cells.terms] * width), min_size=1)
)


@pytest.mark.parametrize("syntax", [*RESULT_FORMATS, ESCAPED_CSV])
@many
@given(rows=mixed_tables)
@example(rows=[(None,), ('""',), ('"\\n"',)])
@example(rows=[(None, None), ('""', '"\\","@en')])
def test_columns_are_written_as_rows_are(syntax, rows):
    def content(batch):
        try:
            return b"".join(write_solutions("xyz"[: len(rows[0])], [batch, [], batch], syntax, Prefixes().known()))
        except subsumo.InputError as error:
            return error.hint

    assert content(cells.columnar(rows)) == content(rows)


@many
@given(mixed_tables)
def test_plain_columns_hold_the_plain_text(rows):
    expected = [pa.array([term and plain_text(term) for term in each], pa.string()) for each in zip(*rows, strict=True)]
    assert plain_columns(cells.columnar(rows)) == plain_columns(rows) == expected


@many
@given(mixed_tables)
def test_each_json_solution_is_spelled_as_the_json_module_does(rows):
    for line in solutions(rows, "json")[1].decode().split("\n")[1:-2]:
        assert json.dumps(json.loads(line.rstrip(",")), ensure_ascii=False) == line.rstrip(",")


def test_a_class_that_is_no_xml_name(write, tmp_path):
    data = write("a.ttl", PREFIXES + ":a a <http://example.org/id/12345> .")
    subsumo.KnowledgeBase(data).export(tmp_path / "a.rdf")
    for content in (cli("saturate", "-d", data, "-f", "rdfxml").stdout, (tmp_path / "a.rdf").read_bytes()):
        assert set(by_rdflib(content, "xml")) == {(EX.a, rdflib.RDF.type, EX["id/12345"])}


@pytest.mark.parametrize("statement", [":a <http://example.org/id/1> :b", ":a rdf:li :b", r':a :p "\u0001"'])
def test_a_refusal_writes_nothing(write, statement):
    data, output = write("a.ttl", f"{PREFIXES} :a :fine 1 . {statement} ."), write("out.rdf", "old")
    done = cli("saturate", "-d", data, "-f", "rdfxml")
    assert (done.exit_code, done.stdout, "RDF/XML cannot" in done.stderr) == (2, "", True)
    with pytest.raises(subsumo.InputError, match="RDF/XML cannot"):
        subsumo.KnowledgeBase(data).export(output)
    assert output.read_text() == "old"
