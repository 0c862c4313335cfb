"""Warnings about slips in rule files, and about misspelt IRIs where there is no `query` to point them out."""

import warnings

import pytest
import rdflib

import subsumo
from subsumo.logic.rule_files import shipped_path
from subsumo.model.spelling import nearest_word
from subsumo.model.vocabulary import STANDARD_IRIS
from tests.support import EX, MUSEUM, ROOT, cli, ex, turtle

HEADER = f"%@prefix : <{EX}>\n"
DATA = ':a :knows :b ; a :Person ; :size "1"^^:inches . :p owl:inverseOf :q .'
ONTOLOGY = (
    ":Painter rdfs:subClassOf :Artist . :paints rdfs:domain :Painter . :Room12 a rdfs:Class . :Monet a :Painter ."
)


def notices(work):
    with warnings.catch_warnings(record=True, action="always", category=subsumo.Notice) as caught:
        work()
    return [str(each.message).rpartition("own.lp:")[2] for each in caught if each.category is subsumo.Notice]


@pytest.fixture
def warned(write):
    def load(rules):
        path = write("own.lp", HEADER + rules)
        return notices(lambda: subsumo.KnowledgeBase(turtle(DATA), rules=path))

    return load


@pytest.mark.parametrize(
    ("rules", "start", "end"),
    [
        ('violation(X) :- triple(X, ":knwos", _).', f"2:1: {ex('knwos')} does not occur", f"mean {ex('knows')}?"),
        ('violation(X) :- triple(X, P, _), P != ":Knows".', f"2:1: {ex('Knows')}", f"mean {ex('knows')}?"),
        ('violation(X) :- iri(X), not triple(X, "foaf:knows", _).', "2:1: <http://xmlns", f"mean {ex('knows')}?"),
        ('must(false) :- triple(_, "a", ":Persn").', f"2:1: {ex('Persn')}", f"mean {ex('Person')}?"),
        ('violation(X) :- triple(X, "owl:sameas", _).', "2:1: <http://www.w3.org/2002/07/owl#sameas>", "owl#sameAs>?"),
        ('violation(X) :- triple(X, "rdf:subClassOf", _).', "2:1: <http", "rdf-schema#subClassOf>?"),
        ('violation(X) :- triple(X, ":zzz", _).', f"2:1: {ex('zzz')}", "in any rule's head."),
        (
            'triple(":a", ":admires", ":b").\nviolation(X) :- triple(X, ":admirs", _).',
            f"3:1: {ex('admirs')}",
            f"mean {ex('admires')}?",
        ),
        ("tripel(X, P, X) :- triple(X, P, _).", "2:1: no rule reads tripel/3", "mean triple/3?"),
        ("far(X, Y) :- triple(X, _, Y).\nfar(X, Z) :- far(X, Y), far(Y, Z).", "2:1: no rule reads far/2", "results."),
        ("seen(X) :- iri(X).\nviolation(X) :- seen(X), seen(X, X).", "3:1: no rule derives seen/2", "mean seen/1?"),
        ("violation(X) :- banned(X).", "2:1: no rule derives banned/1", "`#defined banned/1.`"),
        ("violation(Who) :- triple(Who, _, _), iri(Woh).", "2:1: the variable Woh occurs only once", "mean Who?"),
        ("violation(X) :- triple(X, _, Y).", "2:1: the variable Y occurs only once", "write _."),
    ],
)
def test_each_mistake_gets_its_line_and_a_suggestion(warned, rules, start, end):
    [message] = warned(rules)
    assert message.startswith(start) and message.endswith(end)


@pytest.mark.parametrize(
    "rules",
    [
        'violation(X) :- triple(X, "owl:sameAs", _Other), triple(X, "rdf:_2", _).',
        'violation(X) :- datatype(X, ":inches").',
        'triple(X, "a", C) :- iri(X), C = ":New".\nviolation(X) :- triple(X, "a", ":New").',
        'some(":Person", ":knows", "owl:Thing").',
        "#defined banned/1.\nviolation(X) :- banned(X).",
        "odd(X) :- iri(X), not odd(X).",
        'violation(X) :- triple(X, _, "\\"One Two\\"").  % Three',
    ],
)
def test_what_is_meant_gets_no_warning(warned, rules):
    assert warned(rules) == []


def test_shipped_files_and_examples_get_no_warning(write):
    copies = [write(path.name, path.read_text()) for path in shipped_path("rdfs.lp").parent.glob("*.lp")]
    for path in (*copies, *(ROOT / "examples").glob("*.lp")):
        found = notices(lambda path=path: subsumo.KnowledgeBase(MUSEUM, reasoning="ql", rules=path))
        assert [each for each in found if "cannot be replaced" not in each and "OWL axioms" not in each] == []


def test_the_standard_vocabulary_has_all_that_rdflib_knows():
    spaces = (rdflib.RDF, rdflib.RDFS, rdflib.OWL)
    assert {term.n3() for space in spaces for term in dir(space)} <= set(STANDARD_IRIS)


@pytest.mark.parametrize("durable", [False, True])
def test_each_warning_comes_once_and_waits_for_data(write, tmp_path, durable):
    path = write("own.lp", HEADER + 'triple(X, ":p", X) :- triple(X, ":knwos", Y), none(X).\nunread(":a").')

    def work():
        with subsumo.KnowledgeBase(rules=path, store=tmp_path / "kb.duckdb" if durable else None) as kb:
            assert not kb.query("ASK { ?s ?p ?o }")
            for more in (DATA, ":c :knows :d ."):
                kb.add(turtle(more))
                assert kb.query("ASK { ?s ?p ?o }") and not kb.check()

    found = notices(work)
    assert len(found) == len(set(found)) == 4 and found[-1].endswith(f"mean {ex('knows')}?")


def test_a_long_file_gets_a_few_warnings_and_a_count(warned):
    found = warned("".join(f'made{n}(X) :- triple(X, ":absent{n}", Y), given{n}(X).\n' for n in range(500)))
    assert len(found) == 16
    assert found[3::4] == [
        "the rules have 497 more predicates that no rule derives",
        "the rules have 497 more predicates that no rule reads",
        "the rules have 497 more variables that a rule names only once",
        "the rules have 497 more IRIs that the data lacks",
    ]


def test_a_slip_at_either_end_is_found_among_many_words():
    words = ["painter", *(f"{start}{number}" for start in "apz" for number in range(1000))]
    assert [nearest_word(slip, words) for slip in ("apinter", "paintre")] == ["painter", "painter"]


OPERATIONS = {
    "compare": lambda query, *given: subsumo.compare(query, query, *given),
    "rewrite": lambda query, *given: subsumo.rewrite(query, *given),
}


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
@pytest.mark.parametrize(
    ("pattern", "meant"),
    [
        ("?x a :Paintr", ex("Painter")),
        ("?x foaf:paints ?y", ex("paints")),
        (":Monnet :paints ?x", ex("Monet")),
        ("?x rdfs:lable ?y", "<http://www.w3.org/2000/01/rdf-schema#label>"),
        ("?x a :Port, :Room13 ; rdfs:label ?y ; :paints :painter1, :Paris", None),
    ],
)
def test_a_slip_for_an_iri_of_the_ontology(operation, pattern, meant):
    query = f"PREFIX : <{EX}> SELECT ?x {{ {pattern} }}"
    found = notices(lambda: operation(query, turtle(ONTOLOGY)))
    assert [each.partition(" ")[2] for each in found] == [
        f"does not occur in the ontology. Did you mean {meant}?"
    ] * bool(meant)
    assert notices(lambda: operation(query)) == []


def test_compare_knows_the_iris_of_the_rules(write):
    path = write("own.lp", HEADER + 'triple(X, "a", ":Painters") :- triple(X, ":pants", _), triple(X, ":owns", _).')
    query = "SELECT ?x { ?x a :Painters }"
    [message] = notices(lambda: subsumo.compare(query, query, turtle(ONTOLOGY), rules=path))
    assert message.startswith(f"2:1: {ex('pants')}") and message.endswith(f"mean {ex('paints')}?")


def test_common_suggests_a_resource():
    refused = cli("common", ":Picaso", ":Monet", "-d", MUSEUM)
    assert (refused.exit_code, f"Did you mean {ex('museum/Picasso')}?" in refused.stderr) == (2, True)
