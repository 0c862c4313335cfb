import subsumo
from tests.support import EX, MUSEUM, quiet, turtle


def test_a_result_becomes_a_data_frame_of_python_values():
    kb = subsumo.KnowledgeBase(turtle(':a :age 7 ; :name "Ann"@en .'))
    frame = kb.query("SELECT ?x ?age ?name ?none { ?x :age ?age ; :name ?name }").to_pandas()
    assert frame.to_dict("records") == [{"x": str(EX.a), "age": 7, "name": "Ann", "none": None}]
    assert list(kb.query("SELECT ?x { ?x :age :a }").to_pandas().columns) == ["x"]


def test_html_keeps_text_as_text_and_shows_only_the_first_rows():
    kb = subsumo.KnowledgeBase(turtle(":a :p " + ", ".join(f'"<b>{n}"' for n in range(30)) + " ."))
    html = kb.query("SELECT ?o { :a :p ?o }")._repr_html_()
    assert ("<b>" in html, html.count("&lt;b&gt;"), "first 20 rows" in html) == (False, 20, True)
    assert subsumo.Query("ASK { <b> ?p ?o }")._repr_html_() == "<pre>ASK { &lt;b&gt; ?p ?o }</pre>"


@quiet
def test_lists_of_results_are_tables_too():
    kb = subsumo.KnowledgeBase([MUSEUM, MUSEUM.parent / "mistakes.ttl"])
    assert list(kb.check().to_pandas()["kind"]) == ["disjoint-classes"]
    kb = subsumo.KnowledgeBase(MUSEUM)
    similar, space = kb.similar(":Monet"), kb.query_space(1)
    assert list(similar.to_pandas()["score"]) == [each.score for each in similar]
    assert list(space.to_pandas()["count"]) == [len(node.answers) for node in space.nodes]
