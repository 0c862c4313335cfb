"""Rule files are read as clingo reads them, and cannot call out."""

import clingo.ast
import pytest

import subsumo
from subsumo.logic.rule_files import read_rule_file


@pytest.mark.parametrize("text", ["%* a % b *%\n p. *% q.", "%*\n% %* \n*% p.", "#minimize { 1@level : p }. { p }."])
def test_rule_files_are_read_as_clingo_reads_them(write, text):
    trees = []
    clingo.ast.parse_string(text, trees.append)
    expected = [str(tree) for tree in trees[1:] if not str(tree).startswith("%")]
    assert [str(statement.tree) for statement in read_rule_file(write("a.lp", text)).statements] == expected


@pytest.mark.parametrize("call", ["@f(1)", "@f", "@ f(1)", "@f'(1)", "@%* *%f(1)"])
def test_external_functions_are_refused_in_any_spelling(write, call):
    with pytest.raises(subsumo.InputError, match=r"a\.lp:1:\d+: @f'? is not allowed"):
        read_rule_file(write("a.lp", f"p({call})."))
