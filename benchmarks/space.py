"""Query space graphs: one variable beside the `concepts` package, then two and three at scale."""

import json
import random
from functools import partial

import concepts
import rdflib

import subsumo
from benchmarks.campus import campus
from benchmarks.harness import SUBSUMO, Report, public_file, require_equal, timed, whole_process

EX = rdflib.Namespace("http://example.org/")


def random_context(objects: int, classes: int, density: float, seed: int) -> list[list[bool]]:
    generator = random.Random(seed)
    return [[generator.random() < density for _ in range(classes)] for _ in range(objects)]


def knowledge_base(table: list[list[bool]]) -> subsumo.KnowledgeBase:
    graph = rdflib.Graph()
    for row, flags in enumerate(table):
        for column in (column for column, flag in enumerate(flags) if flag):
            graph.add((EX[f"o{row}"], rdflib.RDF.type, EX[f"C{column}"]))
    return subsumo.KnowledgeBase(graph, reasoning="none")


def peer_lattice(table: list[list[bool]]):
    names = [str(EX[f"o{row}"]) for row in range(len(table))]
    return concepts.Context(names, [f"C{column}" for column in range(len(table[0]))], table).lattice


def peer_graph(lattice) -> tuple[set, set]:
    """Without the concepts that no query has: the empty one, and a top without classes."""
    kept = {concept: frozenset(concept.extent) for concept in lattice if concept.extent and concept.intent}
    return set(kept.values()), {(kept[c], kept[lower]) for c in kept for lower in c.lower_neighbors if lower in kept}


def our_graph(space) -> tuple[set, set]:
    answers = {node: frozenset(map(str, node.answers)) for node in space.nodes}
    return set(answers.values()), {(answers[broader], answers[narrower]) for broader, narrower in space.edges}


def run(report: Report) -> None:
    table = random_context(*((100, 8) if report.quick else (600, 14)), density=0.15, seed=0)
    kb = knowledge_base(table)

    def build():
        space = kb.query_space(1)
        return space, space.edges

    (ours, (space, _)), (theirs, lattice) = timed(build, 3), timed(partial(peer_lattice, table))
    require_equal("the lattices", our_graph(space), peer_graph(lattice))
    report.row(f"1 variable, {len(table)} individuals", seconds=ours, concepts_seconds=theirs, nodes=len(space.nodes))

    data, ontology = campus(1 if report.quick else 10), public_file("lubm/ontology/univ-bench.owl")
    whole = whole_process([SUBSUMO, "space", "-k", 2, "-d", data, "-o", ontology, "-f", "json"])
    report.row(
        f"2 variables, {data.stem}, whole process",
        seconds=whole.seconds,
        MB=whole.megabytes,
        nodes=len(json.loads(whole.output)["nodes"]),
    )

    large = subsumo.KnowledgeBase(data, ontology)
    preparing, deep = timed(partial(large.query_space, 3))
    steps, generator = [], random.Random(0)
    for _ in range(10):
        options = deep.roots
        while options:
            node = generator.choice(options)
            seconds, options = timed(lambda node=node: [step for step in node.refinements() if step.text])
            steps.append(seconds + timed(node.generalizations)[0])
        require_equal(node.text, node.count, large.query(node.label).to_arrow().num_rows)
    report.row(
        f"3 variables, {data.stem}", preparing_seconds=preparing, steps=len(steps), slowest_step_seconds=max(steps)
    )

    report.target("20 times as fast as concepts", theirs / ours, theirs >= 20 * ours)
    report.target("2 variables in under 30 s", whole.seconds, whole.seconds < 30)
    report.target("and under 2,000 MB", whole.megabytes, whole.megabytes < 2000)
    report.target("a step at 3 variables in under 0.5 s", max(steps), max(steps) < 0.5)
