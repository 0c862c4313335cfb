"""Seeded university data in the LUBM vocabulary, about 130,000 triples a university.

The proportions follow the published LUBM profile (Guo, Pan and Heflin); this is not their UBA generator.
"""

import random
from pathlib import Path

from benchmarks.harness import DATA

UB = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
RANKS = [
    ("FullProfessor", 7, 10, 15, 20),
    ("AssociateProfessor", 10, 14, 10, 18),
    ("AssistantProfessor", 8, 11, 5, 10),
    ("Lecturer", 5, 7, 0, 5),
]


def department(rng, out, u, d):
    base = f"http://www.Department{d}.University{u}.edu"
    dept = f"<{base}>"

    def say(s, p, o):
        out.append(f"{s} <{UB}{p}> {o} .\n")

    def new(kind, i, parent=base):
        node = f"<{parent}/{kind}{i}>"
        out.append(f"{node} {TYPE} <{UB}{kind}> .\n")
        say(node, "name", f'"{kind}{i}"')
        return node

    def person(kind, i, link):
        node = new(kind, i)
        say(node, link, dept)
        say(node, "emailAddress", f'"{kind}{i}@Department{d}.University{u}.edu"')
        say(node, "telephone", '"xxx-xxx-xxxx"')
        return node

    def school():
        return f"<http://www.University{rng.randrange(1000)}.edu>"

    out.append(f"{dept} {TYPE} <{UB}Department> .\n")
    say(dept, "name", f'"Department{d}"')
    say(dept, "subOrganizationOf", f"<http://www.University{u}.edu>")
    faculty, professors, papers = [], [], []
    courses = {"Course": [], "GraduateCourse": []}
    for kind, lo, hi, few, many in RANKS:
        for i in range(rng.randint(lo, hi)):
            f = person(kind, i, "worksFor")
            faculty.append(f)
            for degree in ("undergraduate", "masters", "doctoral"):
                say(f, degree + "DegreeFrom", school())
            for level, taught in courses.items():
                for _ in range(rng.randint(1, 2)):
                    taught.append(new(level, len(taught)))
                    say(f, "teacherOf", taught[-1])
            if kind != "Lecturer":
                professors.append(f)
                say(f, "researchInterest", f'"Research{rng.randrange(30)}"')
            for j in range(rng.randint(few, many)):
                papers.append(new("Publication", j, f[1:-1]))
                say(papers[-1], "publicationAuthor", f)
    say(faculty[0], "headOf", dept)
    for i in range(len(faculty) * rng.randint(8, 14)):
        s = person("UndergraduateStudent", i, "memberOf")
        for c in rng.sample(courses["Course"], rng.randint(2, 4)):
            say(s, "takesCourse", c)
        if rng.random() < 0.2:
            say(s, "advisor", rng.choice(professors))
    for i in range(len(faculty) * rng.randint(3, 4)):
        s = person("GraduateStudent", i, "memberOf")
        say(s, "undergraduateDegreeFrom", school())
        say(s, "advisor", rng.choice(professors))
        for c in rng.sample(courses["GraduateCourse"], rng.randint(1, 3)):
            say(s, "takesCourse", c)
        for p in rng.sample(papers, rng.randint(0, 5)):
            say(p, "publicationAuthor", s)
        role = rng.random()
        if role < 0.22:
            out.append(f"{s} {TYPE} <{UB}TeachingAssistant> .\n")
            say(s, "teachingAssistantOf", rng.choice(courses["Course"]))
        elif role < 0.5:
            out.append(f"{s} {TYPE} <{UB}ResearchAssistant> .\n")
    for i in range(rng.randint(10, 20)):
        group = f"<{base}/ResearchGroup{i}>"
        out.append(f"{group} {TYPE} <{UB}ResearchGroup> .\n")
        say(group, "subOrganizationOf", dept)


def campus(universities: int, seed: int = 0) -> Path:
    """The N-Triples file of that many universities, written on first use."""
    path = DATA / f"campus-{universities}-{seed}.nt"
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        rng, partial = random.Random(seed), path.with_suffix(".partial")
        with partial.open("w") as file:
            for u in range(universities):
                out = [f"<http://www.University{u}.edu> {TYPE} <{UB}University> .\n"]
                for d in range(rng.randint(15, 25)):
                    department(rng, out, u, d)
                file.writelines(out)
        partial.replace(path)
    return path
