"""Lists the public surface, an item a line. `python tests/project/surface.py` prints it, to pin a release."""

import inspect
import re
import warnings
from pathlib import Path

import typer.main

import subsumo
from subsumo.cli import app

# Users get these as results, and never construct them.
RESULTS = ("CommonSubsumer", "Proof", "Result", "RootedGraph")
DATA = Path(__file__).parents[2] / "examples" / "museum"
ARTISTS, PAINTERS = (f"SELECT ?x {{ ?x a :{name} }}" for name in ("Artist", "Painter"))


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "by name" if parameter.kind == parameter.KEYWORD_ONLY else f"at {position}"
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name} {place}{default})"


def members(name, value):
    inherited = {member for base in (BaseException, list, tuple) for member in dir(base)}
    for member in dir(value):
        if not member.startswith("_") and member not in inherited:
            yield f"{name}.{member}"
            if inspect.isfunction(found := inspect.getattr_static(value, member)):
                yield from parameters(f"{name}.{member}", found)


def python():
    for name in subsumo.__all__:
        yield name
        value = getattr(subsumo, name)
        if inspect.isclass(value):
            yield from members(name, value)
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__ if issubclass(base, BaseException))
        if not (name in RESULTS or name == "Notice"):
            yield from parameters(name, value)


def results():
    """What calls return, whose classes have no public name."""
    kb = subsumo.KnowledgeBase([DATA, DATA.with_name("mistakes.ttl")])
    comparison = subsumo.compare(PAINTERS, ARTISTS, DATA)
    found = {
        "compare()": comparison,
        "compare().first_in_second": comparison.first_in_second,
        "minimize()": subsumo.minimize(ARTISTS, DATA),
        "generalize_queries()": subsumo.generalize_queries([ARTISTS, PAINTERS], ontology=DATA),
        "rule_files()[0]": subsumo.rule_files()[0],
        "kb.check()": (violations := kb.check()),
        "kb.check()[0]": violations[0],
        "kb.explain()": kb.explain((":Kahlo", "a", ":Artist")),
        "kb.common()": kb.common(":Monet", ":Degas"),
        "kb.similar()[0]": kb.similar(":Monet")[0],
        "kb.query_space()": kb.query_space(1),
    }
    for name, value in found.items():
        yield from members(name, value)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        yield from (f"subsumo {name} argument {position}" for position in range(len(arguments)))
        for option in (parameter for parameter in command.params if parameter not in arguments):
            kind = "flag" if option.is_flag else "repeated" if option.multiple else "value"
            yield from (f"subsumo {name} {flag} {kind} = {option.default!r}" for flag in option.opts)


def surface():
    with warnings.catch_warnings(action="ignore"):
        return sorted({re.sub(r" at 0x\w+", "", line) for part in (python, results, commands) for line in part()})


if __name__ == "__main__":
    print(*surface(), sep="\n")
