"""`engine=` and `--engine` reach whatever runs the rules."""

import pytest
import typer.main

import subsumo
from subsumo.cli import app
from subsumo.commonality import graph_covers
from subsumo.containment import ontology
from subsumo.database import stored_saturations
from subsumo.entailment import maintenance
from tests.support import EX, MUSEUM, cli, quiet, turtle

SCHEMA = ":A rdfs:subClassOf :B ."
NARROW, BROAD = "SELECT ?x { ?x a :A }", "SELECT ?x { ?x a :B }"
OPERATIONS = {
    "query": lambda **options: list(subsumo.KnowledgeBase(turtle(":a a :A ."), **options).query(BROAD)),
    "entails": lambda **options: subsumo.entails(turtle(":a a :A ."), turtle(":a a :B ."), **options),
    "compare": lambda **options: subsumo.compare(NARROW, BROAD, **options).relation,
    "minimize": lambda **options: str(subsumo.minimize("SELECT ?x { ?x a :A, :B }", **options)),
    "minimize_all": lambda **options: list(map(str, subsumo.minimize_all("SELECT ?x { ?x a :A, :B }", **options))),
    "universal_plan": lambda **options: subsumo.universal_plan(NARROW, **options),
    "saturate": lambda **options: str(subsumo.saturate(NARROW, **options)),
    "generalize_queries": lambda **options: str(subsumo.generalize_queries([NARROW, BROAD], **options)),
    "generalize_graphs": lambda **options: set(
        subsumo.generalize_graphs([turtle(":a a :A ."), turtle(":a a :B .")], **options)
    ),
}


@pytest.fixture
def engines(monkeypatch):
    """The engine of each saturation and each forward-chaining program that has rules to run."""
    seen = []

    def watch(module, name, rules_at):
        real = getattr(module, name)

        def watched(*arguments):
            if arguments[rules_at].statements:
                seen.append(arguments[rules_at + 1])
            return real(*arguments)

        monkeypatch.setattr(module, name, watched)

    watch(stored_saturations, "saturate", 1)
    watch(graph_covers, "saturate", 1)
    watch(ontology, "Program", -2)
    return seen


@quiet
@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_each_engine_is_obeyed_and_gives_the_same(operation, engines):
    known = subsumo.Ontology(turtle(SCHEMA))  # What it remembers for one engine must not serve the other.
    results = []
    for engine in ("store", "clingo"):
        engines.clear()
        results.append(operation(ontology=known, engine=engine))
        assert set(engines) == {engine}
    assert results[0] and results[0] == results[1]
    with pytest.raises(subsumo.InputError, match="use one of auto, clingo, store"):
        operation(ontology=known, engine="prolog")


def test_every_command_that_takes_rules_takes_an_engine():
    for command in typer.main.get_command(app).commands.values():
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert ("--rules" in flags) == ("--engine" in flags), command.name
    for arguments in (("query", "ASK {}", "-d", MUSEUM), ("rewrite", "ASK {}"), ("rules",)):
        refused = cli(*arguments, "--engine", "prolog")
        assert (refused.exit_code, "the engine 'prolog' is unknown" in refused.stderr) == (2, True)


@pytest.mark.parametrize("durable", [False, True])
def test_on_clingo_a_change_saturates_anew(durable, tmp_path, engines, monkeypatch):
    monkeypatch.delattr(maintenance, "add")
    monkeypatch.delattr(maintenance, "overdelete")
    store = tmp_path / "kb.duckdb" if durable else None
    with subsumo.KnowledgeBase(turtle(SCHEMA + ":a a :A ."), store=store, engine="clingo") as kb:
        assert list(kb.query(BROAD)) == [(EX.a,)]
        kb.add(turtle(":b a :A ."))
        assert list(kb.query(BROAD)) == [(EX.a,), (EX.b,)]
        kb.remove(turtle(":a a :A ."))
        assert list(kb.query(BROAD)) == [(EX.b,)]
    assert engines == ["clingo"] * 3


def test_a_stored_saturation_serves_clingo_unless_its_program_is_wanted(tmp_path, engines):
    store, dump = tmp_path / "kb.duckdb", tmp_path / "out.lp"
    assert cli("load", MUSEUM, "--store", store, "--engine", "store").exit_code == 0
    asking = "query", "ASK { :Monet a :Artist }", "--store", store, "--engine", "clingo"
    assert (cli(*asking).stdout, engines) == ("true\n", ["store"])
    assert (cli(*asking, "--dump-program", dump).stdout, engines) == ("true\n", ["store", "clingo"])
    assert any("museum/Monet" in path.read_text() for path in tmp_path.glob("out*.lp"))
