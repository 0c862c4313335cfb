"""The cover graph as N-Triples, by Algorithm 4 of El Hassad, Goasdoué and Jaudoin.

The algorithm sends all triples of a property to one reducer, which rdf:type would overwhelm. So each graph's
triples of a property are cut into blocks, and the key is a *cell*: a property with one block of each graph.
"""

from __future__ import annotations

from collections.abc import Sequence

from subsumo.model.terms import Kind
from subsumo.store.spark.cluster import Spread

CELL_ROWS = 250_000
_CELLS_A_TASK = 4


def spread(rows: int) -> Spread:
    """Fixed, since Spark would judge a task by its small input. So the bytes are the same on any cluster, too."""
    return Spread(rows // (_CELLS_A_TASK * CELL_ROWS) + 1, adaptive=False)


def grid(graphs: Sequence[str]) -> str:
    """Each shared property, with its spelling and its number of blocks in each graph."""
    side = max(2, round(CELL_ROWS ** (1 / len(graphs))))
    blocks = (
        f"JOIN (SELECT p, (COUNT(*) - 1) DIV {side} + 1 AS b{i} FROM {graph} GROUP BY p) g{i} USING (p)"
        for i, graph in enumerate(graphs)
    )
    return f"SELECT * FROM (SELECT id AS p, term AS property FROM terms) t {' '.join(blocks)}"


def spelled(graph: str) -> str:
    """A term stays only where all graphs agree, so the spellings of one are enough."""
    return f"""SELECT s, p, o, a.term AS s_term, b.term AS o_term
        FROM (SELECT * FROM {graph} t LEFT SEMI JOIN grid USING (p)) t
        JOIN terms a ON a.id = s JOIN terms b ON b.id = o"""


def lines(graphs: Sequence[str]) -> str:
    places = range(len(graphs))

    def mapped(i: int) -> str:
        # A cell's number has one digit for each graph. A triple goes to all the cells with its block at digit i.
        below = " * ".join(["1", *(f"b{j}" for j in range(i))])
        others = " * ".join(f"b{j}" for j in places if j != i)
        cell = f"((other DIV ({below})) * b{i} + pmod(xxhash64(s, o), b{i})) * {below} + other % ({below})"
        spellings, source = (", property, s_term, o_term", "spelled") if i == 0 else ("", graphs[i])
        return f"""(SELECT p, {cell} AS cell, s AS s{i}, o AS o{i}{spellings} FROM (
            SELECT /*+ BROADCAST(g) */ *, explode(sequence(0, {others} - 1)) AS other
            FROM {source} t JOIN grid g USING (p)) t) m{i}"""

    def anti_unified(end: str) -> str:
        agree = " AND ".join(f"{end}0 = {end}{i}" for i in places[1:])
        label = f"concat_ws('_', '_:b', {', '.join(f'CAST({end}{i} AS STRING)' for i in places)})"
        return f"CASE WHEN {agree} AND ({end}0 & 3) <> {Kind.BLANK.value} THEN {end}_term ELSE {label} END"

    joined = " ".join([mapped(0), *(f"JOIN {mapped(i)} USING (p, cell)" for i in places[1:])])
    order = ", ".join(f"{end}{i}" for end in "so" for i in places)
    line = f"concat_ws(' ', {anti_unified('s')}, property, {anti_unified('o')}, '.')"
    return f"SELECT {line} AS line FROM (SELECT * FROM {joined} SORT BY p, cell, {order}) t"
