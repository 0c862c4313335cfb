"""The family problems of DL-Learner."""

import re

FAMILY = "http://www.benchmark.org/family#"


def examples(problem):
    """The IRIs of a problem file's positive and negative examples."""
    lists = (
        re.search(rf"lp\.{kind}Examples = \{{(.*?)\}}", problem.read_text(), re.DOTALL)
        for kind in ("positive", "negative")
    )
    return [[FAMILY + name for name in re.findall(r'"ex:(\w+)"', found[1])] for found in lists]
