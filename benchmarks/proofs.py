"""Single proofs on a large store that is not saturated."""

import subsumo
from benchmarks.campus import UB, campus
from benchmarks.harness import Report, require_equal, timed
from benchmarks.saturation import lubm_ontology

DEPARTMENT = "http://www.Department0.University0.edu"
# Each with whether it holds.
GOALS = {
    "a student is a person": (f"{DEPARTMENT}/GraduateStudent3", "a", f"{UB}Person", True),
    "a professor is an employee": (f"{DEPARTMENT}/FullProfessor1", "a", f"{UB}Employee", True),
    "the head is a member": (f"{DEPARTMENT}/FullProfessor0", f"{UB}memberOf", DEPARTMENT, True),
    "a department is an organization": (DEPARTMENT, "a", f"{UB}Organization", True),
    "a course is no person": (f"{DEPARTMENT}/Course0", "a", f"{UB}Person", False),
}


def run(report: Report) -> None:
    data, slowest = campus(1 if report.quick else 100), 0.0
    for reasoning in ("rdfs", "ql"):
        with subsumo.KnowledgeBase(data, lubm_ontology(), reasoning) as kb:
            for name, (*triple, holds) in GOALS.items():
                seconds, proof = timed(lambda kb=kb, triple=triple: kb.explain(triple), 1 if report.quick else 5)
                require_equal(name, proof is not None, holds)
                report.row(f"{reasoning}: {name}", seconds=seconds, lines=len(str(proof).splitlines()) if proof else 0)
                slowest = max(slowest, seconds)
    report.target("a proof on 13 M triples in under 0.5 s", slowest, slowest < 0.5)
