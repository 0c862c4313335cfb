"""How long the page's views take at 1.3 M triples: the calls that each makes to `subsumo serve`, over HTTP."""

import signal
import subprocess

import httpx

from benchmarks.campus import campus
from benchmarks.harness import SUBSUMO, Report, public_file, require_equal, timed

UB = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"


def run(report: Report) -> None:
    data, ontology = campus(1 if report.quick else 10), public_file("lubm/ontology/univ-bench.owl")
    command = [SUBSUMO, "serve", "--port", "0", "-d", str(data), "-o", str(ontology)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            with httpx.Client(base_url=server.stdout.readline().strip(), trust_env=False, timeout=120) as http:
                _measure(report, http)
        finally:
            server.send_signal(signal.SIGTERM)


def _measure(report: Report, http: httpx.Client) -> None:
    def call(name: str, **arguments: object) -> dict:
        return http.post(f"page/calls/{name}", json=arguments).raise_for_status().json()

    def row(case: str, name: str, **arguments: object) -> tuple[float, dict]:
        first, found = timed(lambda: call(name, **arguments))
        again, _ = timed(lambda: call(name, **arguments), repeat=5)
        report.row(case, first=first, again=again)
        return again, found

    while call("roots").get("building"):  # The space is built in the background, which would slow the rest.
        pass
    row("the class tree", "classes")
    row("the health", "check")
    searches = [row(f"search for {words}", "search", words=words) for words in ("worksFor", "Faculty", "student 7")]
    students = {"class": f"<{UB}Student>"}
    _, question = row("the students", "question", **students)
    row("their properties", "facets", **students)
    row("their courses", "values", of=f"<{UB}takesCourse>", **students)
    student = question["sample"][0]["term"]
    row("one student's facts", "resource", term=student)
    row("a proof", "why", subject=student, property="a", object=f"<{UB}Person>")
    row("similar students", "similar", term=student)
    counted = http.get("sparql", params={"query": f"SELECT (COUNT(*) AS ?n) {{ ?x a <{UB}Student> }}"}).json()
    require_equal("the students", question["count"], int(counted["results"]["bindings"][0]["n"]["value"]))
    slowest = max(seconds for seconds, _ in searches)
    report.target("a search takes under 0.2 s", slowest, slowest < 0.2)
