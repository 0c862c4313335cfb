"""Mutated input gives a result or a `subsumo.Error`. FUZZ_ROUNDS=20000 searches longer."""

import os
import random
import re

import pyoxigraph
import pytest

import subsumo
from subsumo.syntax.rdf.quads import statement_of
from tests.support import quiet, read
from tests.support.inputs import SAMPLES

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
ODD = [
    *"\0\t\n\r\x0c\x1a\x7f\x85\xa0\u2028\ufeff\uffff\U0001f600\u0663\u0130\u017f\xb2 \"'\\<>{}()[]|&@#%*^$?:;,.-+_=/",
    *("\\u", "\\ud800", "\\U00110000", "%zz", '"""', "null", "[]", "{}", "1e999", "9" * 5000, "<>", "_:b", "^^"),
]
LINES = [
    '<http://example.org/a> <http://example.org:80/p?q#f> "été\\n\\""@fr-ca .',
    '<urn:a%20b> <urn:p> "1"^^<http://www.w3.org/2001/XMLSchema#string> .',
    "_:a-1 <http://example.org/é> <mailto:a@b> .",
]


def mutants(text, count):
    chance = random.Random(text)
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(count):
        pieces = list(tokens)
        for _ in range(chance.randint(1, 2)):
            at, other = chance.randrange(len(pieces) + 1), chance.randrange(len(tokens))
            new = chance.choice(([], [chance.choice(ODD)], [tokens[other]], tokens[other : other + 6]))
            pieces[at : at + chance.choice((0, 0, 1, 1, 1, 2, 5, len(pieces)))] = new
        yield "".join(pieces)


@quiet
@pytest.mark.parametrize("suffix", SAMPLES)
def test_a_mutated_file_is_read_or_refused(write, suffix):
    text, load = SAMPLES[suffix]
    places = []
    for mutant in mutants(text, ROUNDS):
        try:
            load(write(f"a.{suffix}", mutant))
        except subsumo.Error as error:
            places.append(error.position)
        except Exception as error:
            error.add_note(ascii(mutant))
            raise
    assert all(places)
    assert 0 < len(places) < ROUNDS


@quiet
@pytest.mark.parametrize("line", LINES)
def test_mutated_n_triples_are_read_as_pyoxigraph_reads_them(write, line):
    def unlabelled(triples):
        return {tuple("_" if term[0] == "_" else term for term in triple) for triple in triples}

    text = "\n".join((line, *mutants(line, ROUNDS * 10))).encode()
    expected = []
    for each in text.splitlines():
        try:
            expected += list(map(statement_of, pyoxigraph.parse(each, pyoxigraph.RdfFormat.N_TRIPLES)))
        except SyntaxError:
            continue
    assert len(set(expected)) > 10
    assert unlabelled(read(write("a.nt", text), lenient=True)) == unlabelled(expected)
