import json
import os
import pickle
import random
from itertools import count, islice
from statistics import mean

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo import monitor
from subsumo.learning import learner, neighbourhoods, samples, search
from tests.support import EX, MUSEUM, PREFIXES, ROOT, cli, process, quiet, turtle
from tests.support.cross_validation import folds, trial
from tests.support.family import examples
from tests.support.suites import suite

LIKE, UNLIKE = [":Picasso", ":Gris", ":Kahlo"], [":Rodin", ":Degas", ":Morisot", ":Claudel"]
PLANTED = [
    "?x a :A ; :knows/a :B",
    "?x ^:knows/:city :c1",
    "?x :age ?n FILTER (?n >= 30 && ?n <= 60)",
    "?x :born ?d FILTER (?d >= '1990-01-01'^^xsd:date)",
    "?x :knows ?y . ?y a :A ; :age ?n FILTER (?n >= 40)",
    "{ ?x a :A, :B } UNION { ?x :city :c2 }",
]


def people(seed, number=150):
    generator, lines = random.Random(seed), []
    for person in range(number):
        about = [f"a :{name}" for name in "AB" if generator.random() < 0.5]
        about += [f":knows :p{other}" for other in generator.sample(range(number), 2)]
        about += [f":age {generator.randrange(10, 90, 10)}", f":city :c{generator.randrange(4)}", f":id {person}"]
        about += [f":born '{generator.randrange(1960, 2020, 10)}-01-01'^^xsd:date"]
        lines.append(f":p{person} a :Person ; {' ; '.join(about)} .")
    return "\n".join(lines)


def base(text, **options):
    return subsumo.KnowledgeBase(turtle(text), **options)


def answers(kb, query):
    return {row[0] for row in kb.query(query)}


def labelled(kb, pattern):
    """The people that match the pattern, and the others."""
    positives = answers(kb, f"SELECT ?x {{ {pattern} }}")
    return sorted(positives), sorted(answers(kb, "SELECT ?x { ?x a :Person }") - positives)


def body(learned):
    return " ".join(str(learned.query).partition("{")[2].split()[:-1])


@pytest.fixture(scope="module")
def museum():
    return subsumo.KnowledgeBase(MUSEUM)


@pytest.mark.parametrize("pattern", PLANTED)
@settings(max_examples=settings.default.max_examples // 20)
@given(st.integers(0, 10_000))
def test_a_planted_concept_is_recovered_from_part_of_its_members(pattern, seed):
    with base(people(seed, 200)) as kb:
        positives, negatives = labelled(kb, pattern)
        training = [[each for number, each in enumerate(side) if number % 4] for side in (positives, negatives)]
        assert answers(kb, kb.learn(*training, depth=2).query) == set(positives)


def test_wrong_labels_are_reported_and_not_fitted():
    kb = base(people(1))
    positives, negatives = labelled(kb, PLANTED[0])
    learned = kb.learn(positives[3:] + negatives[:3], negatives[3:] + positives[:3])
    assert answers(kb, learned.query) == set(positives)
    assert (set(learned.false_negatives), set(learned.false_positives)) == (set(negatives[:3]), set(positives[:3]))


@settings(max_examples=settings.default.max_examples // 6)
@given(st.integers(0, 10_000), st.integers(1, 19))
def test_the_figures_are_those_of_running_the_query(seed, cut):
    everyone = [EX[f"p{number}"] for number in random.Random(seed).sample(range(20), 20)]
    positives, negatives = set(everyone[:cut]), set(everyone[cut:])
    with base(people(seed, 20)) as kb:
        learned = kb.learn(positives, negatives, depth=1, seed=seed)
        found = answers(kb, learned.query)
    precision, recall = len(found & positives) / len(found & set(everyone)), len(found & positives) / cut
    assert (learned.precision, learned.recall) == (precision, recall)
    assert learned.f1 == pytest.approx(2 * precision * recall / (precision + recall))
    assert (set(learned.false_positives), set(learned.false_negatives)) == (found & negatives, positives - found)


@quiet
@pytest.mark.parametrize(
    ("liked", "unliked"),
    [
        (["01T10:00:00", "01T12:00:00Z", "01T13:00:00"], ["09T10:00:00", "09T12:00:00Z"]),
        (["09T10:00:00", "09T12:00:00Z", "09T13:00:00+02:00"], ["01T10:00:00", "01T12:00:00Z"]),
        (["01T10:00:00Z", "01T20:00:00", "01T09:00:00Z"], ["01T15:00:00Z", "03T12:00:00"]),
    ],
)
def test_a_range_fits_times_with_and_without_a_zone(liked, unliked):
    kb = base(" ".join(f":e{n} :at '2020-01-{at}'^^xsd:dateTime ." for n, at in enumerate(liked + unliked)))
    learned = kb.learn([":e0", ":e1", ":e2"], [":e3", ":e4"])
    assert learned.f1 == 1 and "UNION" not in body(learned)


def test_a_sample_with_many_wrong_labels_is_searched_once(monkeypatch):
    monkeypatch.setattr(samples, "MAX_EXAMPLES", 100)
    monkeypatch.setattr(learner, "resampled", None)
    kb = base(" ".join(f":e{number} :size {number} ." for number in range(400)))
    sides = [[f":e{n}" for n in range(400) if ((n < 200) != (n % 5 == 2)) == side] for side in (True, False)]
    assert abs(len(answers(kb, kb.learn(*sides).query)) - 200) < 20


def test_two_paths_that_separate_only_through_one_node():
    kb = base(" ".join(f":y{n} :p [ a :A, :B ] . :n{n} :p [ a :A ], [ a :B ] ." for n in range(3)))
    assert kb.learn([":y0", ":y1", ":y2"], [":n0", ":n1", ":n2"]).f1 == 1


@pytest.mark.parametrize("own", ["a :C#", ":code 'c#'", ":owns :thing#"])
@pytest.mark.parametrize("positives", [3, 5])
def test_the_examples_are_not_listed_in_other_words(own, positives):
    kb = base(" ".join(f":e# a :T ; {own} .".replace("#", str(number)) for number in range(8)))
    learned = kb.learn([f":e{number}" for number in range(positives)], [":e6", ":e7"])
    assert len(answers(kb, learned.query)) == 8


def test_one_positive_is_described_by_values_that_it_shares():
    kb = base(":a :code 'a' ; :in :x . :b :code 'b' ; :in :x . :c :code 'c' ; :in :y .")
    assert answers(kb, kb.learn(":a", ":c").query) == {EX.a, EX.b}


def test_without_negatives_what_is_rare_is_preferred():
    kb = base(people(2) + ":p1 a :Rare . :p2 a :Rare . :p3 a :Rare . :p4 a :Rare .")
    assert body(kb.learn([":p1", ":p2", ":p3"])) == "?x a :Rare ."


@pytest.mark.parametrize("with_negatives", [False, True])
def test_what_a_sample_misses_is_found_by_the_next(monkeypatch, with_negatives):
    monkeypatch.setattr(samples, "MAX_EXAMPLES", 20)
    classes = [":A, :B"] * 8 + [":A"] * 12 + [":B"] * 12 + [":C"] * 2000
    kb = base(" ".join(f":e{number} a {names} ." for number, names in enumerate(classes)))
    negatives = [f":e{number}" for number in range(8, len(classes)) if with_negatives]
    assert len(answers(kb, kb.learn([f":e{number}" for number in range(8)], negatives).query)) == 8


def test_a_hub_is_left_out_and_named(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "MAX_TRIPLES", 20)
    kb = base(" ".join(f":e{n} :in :hub ." for n in range(50)) + ":e0 :p [ a :A ] . :e1 :p [ a :A ] . :e2 :p [] .")
    assert kb.learn([":e0", ":e1"], [":e2", ":e3"]).f1 == 1
    with pytest.warns(subsumo.Notice, match=r"20 triples, which left out \^:in$"):
        assert kb.learn([":e4", ":e5"], [":e6"]).precision < 1


@quiet
@pytest.mark.parametrize(("reasoning", "sees"), [("none", False), ("rl", False), ("ql", True), ("owl", True)])
def test_unnamed_individuals_count_where_queries_see_them(reasoning, sees):
    axiom = ":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :B ] ."
    data = ":a a :T, :A . :b a :T ; :p :b1 . :b1 a :B . :c a :T ; :p :c1 ."
    learned = base(axiom + data, reasoning=reasoning).learn([":a", ":b"], [":c"])
    assert (body(learned) == "?x :p ?v1 . ?v1 a :B .") == sees


def test_the_users_rules_count():
    kb = subsumo.KnowledgeBase(MUSEUM, rules=[ROOT / "examples" / "careers.lp"])
    learned = kb.learn([":Guernica", ":SheGoat", ":GertrudeStein"], [":Poppies", ":TheThinker", ":MatureAge"])
    assert body(learned) == "?x a :ModernWork ."


@pytest.mark.parametrize("text", ['" } UNION { ?x ?p ?o } #', "a\n\nb\u2028c\x85d", r"\u0022 \\"])
def test_text_stays_text(text):
    graph = turtle(":c :says 'other' .")
    for subject in (EX.a, EX.b):
        graph.add((subject, EX.says, rdflib.Literal(text)))
    kb = subsumo.KnowledgeBase(graph)
    assert answers(kb, str(kb.learn([":a", ":b"], ":c"))) == {EX.a, EX.b}


def test_stop_patterns():
    kb = base(":a a :T ; rdfs:label 'x' . :b a :T ; rdfs:label 'x' . :c a :T .")
    assert kb.learn([":a", ":b"], ":c").f1 < 1 == kb.learn([":a", ":b"], ":c", stop=None).f1


def test_examples_as_files_and_queries(museum, write):
    listed = write("like.txt", "# the moderns\n:Picasso <http://example.org/museum/Gris>\r\n\n:Kahlo # Frida\n")
    query = write("unlike.rq", "SELECT ?x { VALUES ?x { :Rodin :Degas } }")
    mixed = [query, ":Morisot", "SELECT ?x { ?x :sculpts :MatureAge }"]
    assert str(museum.learn(listed, mixed)) == str(museum.learn(LIKE, UNLIKE))
    with pytest.raises(subsumo.InputError, match=r"bad\.txt:2: 'Gris' is not an IRI"):
        museum.learn(write("bad.txt", ":Picasso\nGris\n"))
    with pytest.raises(subsumo.InputError, match="lists no resource"):
        museum.learn(LIKE, write("empty.txt", "# none\n"))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ([[]], {}, "no positive example"),
        ([LIKE, [":Gris"]], {}, "both a positive and a negative"),
        ([LIKE, [":Rodinn"]], {}, "does not mention"),
        ([[42]], {}, "not int"),
        ([[rdflib.Literal("x")]], {}, "is a literal"),
        (["SELECT * { ?s ?p ?o }"], {}, "one variable"),
        ([LIKE], {"depth": 0}, "depth cannot be 0"),
        ([LIKE], {"seed": None}, "seed cannot be None"),
        ([LIKE], {"stop": lambda *_: True}, "says nothing"),
    ],
)
def test_bad_input(museum, arguments, options, message):
    with pytest.raises(subsumo.InputError, match=message) as caught:
        museum.learn(*arguments, **options)
    assert caught.value.hint


def test_the_result_shows_and_pickles():
    learned = base(":a :p 1 . :b :p 2 . :c :p 9 .").learn([":a", ":b"], ":c")
    assert repr(learned) == "<LearnedQuery with precision 1.000, recall 1.000, F1 1.000>"
    assert "?v1 &lt;= " in learned._repr_html_()
    assert str(pickle.loads(pickle.dumps(learned))) == str(learned)


def run_out_of_time(monkeypatch, after):
    """End the time limit at the search's checkpoint with that number."""
    calls = count()
    monkeypatch.setattr(
        search, "checkpoint", lambda: (next(calls) == after and monitor.stopper()(), monitor.checkpoint())
    )


@pytest.mark.parametrize("after", [0, 10, 50])
def test_the_time_limit_gives_the_best_so_far(monkeypatch, after):
    kb = base(people(3))
    positives, negatives = labelled(kb, PLANTED[4])
    run_out_of_time(monkeypatch, after)
    with subsumo.time_limit(600), pytest.warns(subsumo.Notice, match="time limit"):
        learned = kb.learn(positives, negatives)
    assert not learned.complete and 0 < learned.f1 < 1
    assert set(learned.false_negatives) == set(positives) - answers(kb, learned.query)


def test_the_time_limit_before_any_query_is_an_error(museum):
    with subsumo.time_limit(1e-9), pytest.raises(subsumo.LimitError):
        museum.learn(LIKE, UNLIKE)


def test_the_command(museum, write, monkeypatch):
    learned = museum.learn(LIKE, UNLIKE)
    arguments = ["learn", "-d", MUSEUM, "--like", ":Picasso :Gris", "--like", ":Kahlo", "--unlike"]
    file = write("unlike.txt", "\n".join(UNLIKE))
    assert cli(*arguments, file).stdout == f"{learned}\n"
    assert cli(*arguments, "-", "-f", "sparql", stdin="\n".join(UNLIKE)).stdout == str(learned.query)
    assert cli("learn", "--like", *LIKE, f"--unlike={UNLIKE[0]}", *UNLIKE[1:], "-d", MUSEUM).stdout == f"{learned}\n"
    record = json.loads(cli(*arguments, file, "-f", "json").stdout)
    assert (record["query"], record["f1"], record["false_positives"]) == (str(learned.query), 1, [])
    run_out_of_time(monkeypatch, 0)
    stopped = cli(*arguments, file, "--timeout", 600, "--output", output := file.with_name("out.rq"))
    assert stopped.exit_code == 3 and output.read_text().endswith("}\n") and "time limit" in stopped.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-d", MUSEUM], "--like"),
        (["--like", ":Monet"], "no data"),
        (["-d", MUSEUM, "--like", "absent.txt"], "absent.txt"),
        (["-d", MUSEUM, "--like", ":Monet", "--unlike", " "], "empty"),
        (["-d", MUSEUM, "--like", "-", "--unlike", "-"], "only once"),
        (["-d", MUSEUM, "--like", ":Monet", "-f", "csv"], "text, sparql, json"),
        (["-d", MUSEUM, "--like", ":Monet", "-r", "swlf"], "use -r rdfs"),
    ],
)
def test_bad_arguments(arguments, message):
    result = cli("learn", *arguments)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_the_same_bytes_whatever_the_hash_seed(write):
    data = write("a.ttl", PREFIXES + people(4, 24))
    like, unlike = (" ".join(f":p{number}" for number in range(first, 24, 2)) for first in (0, 1))
    arguments = ("learn", "-d", data, "--like", like, "--unlike", unlike, "--seed", 5)
    first, second = (process(*arguments, env={**os.environ, "PYTHONHASHSEED": seed}).stdout for seed in "12")
    assert first == second and b"UNION" in first


@pytest.mark.parametrize("problem", ["Aunt", "Cousin", "Grandgrandson", "Uncle"])
def test_some_folds_of_the_family_problems(problem):
    folder = suite("family")
    with subsumo.KnowledgeBase(folder / "family-benchmark.owl") as kb:
        chosen = islice(folds(*examples(folder / f"{problem}.conf")), 3)
        assert mean(trial(kb, *fold)[0] for fold in chosen) >= 0.9


@quiet
def test_cross_validation_on_lymphography():
    folder = suite("sml-bench") / "lymphography" / "owl"
    sides = [(folder / "lp" / "1" / name).read_text().split() for name in ("pos.txt", "neg.txt")]
    with subsumo.KnowledgeBase(folder / "data" / "lymphography.owl") as kb:
        assert mean(trial(kb, *fold)[0] for fold in folds(*sides)) >= 0.8
