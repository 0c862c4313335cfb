import argparse
import importlib
import sys
import warnings

import subsumo
from benchmarks.harness import Report

BENCHMARKS = (
    "saturation",
    "rl",
    "rules",
    "small",
    "rdflib",
    "sparql",
    "generalization",
    "common",
    "learning",
    "containment",
    "real_queries",
    "backchase",
    "ontology_queries",
    "long_queries",
    "large_ontologies",
    "space",
    "page",
    "file_store",
    "proofs",
    "stores",
    "shuffle",
)
MODULES = {"rdflib": "rdflib_store"}  # where the name is not the module's


def main() -> int:
    warnings.simplefilter("ignore", subsumo.Notice)
    if sys.argv[1:2] == ["experiments"]:
        return importlib.import_module("benchmarks.experiments.command").main(sys.argv[2:])
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Measure Subsumo beside its peers.",
        epilog="`python -m benchmarks experiments` reruns the papers' experiments.",
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="small inputs, to see that it runs; judges no target")
    parser.add_argument("--size", choices=("1.3M", "13M"), help="for sparql: only the data with that many triples")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)}")
    if arguments.size and arguments.names != ["sparql"]:
        parser.error("--size is for the benchmark sparql alone")
    options = {"size": arguments.size} if arguments.size else {}
    report = Report(arguments.quick)
    for name in arguments.names or BENCHMARKS:
        report.begin(name)
        importlib.import_module(f"benchmarks.{MODULES.get(name, name)}").run(report, **options)
    return 1 if report.missed else 0


sys.exit(main())
