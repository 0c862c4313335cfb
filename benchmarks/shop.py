"""A seeded web shop, about 100 triples a product.

It is rich in values: numbers, dates, tagged text, missing properties, a category tree and a social graph.
"""

import random
from datetime import date, timedelta
from pathlib import Path
from typing import TextIO

from benchmarks.harness import DATA

EX = "http://example.org/shop/"
XSD = "http://www.w3.org/2001/XMLSchema#"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
COUNTRIES = ["DE", "FR", "GB", "IN", "JP", "KE", "BR", "US"]


def write_shop(file: TextIO, products: int, seed: int) -> None:
    rng = random.Random(seed)
    words = ["".join(rng.choices("abcdefghiklmnoprstuvé", k=rng.randint(3, 9))) for _ in range(5000)]
    categories, features, makers, vendors, people = (max(products // n, 10) for n in (50, 10, 50, 100, 2))

    def node(kind, number):
        return f"<{EX}{kind}{number}>"

    def say(subject, name, value):
        file.write(f"{subject} <{EX}{name}> {value} .\n")

    def new(kind, number, label=True):
        subject = node(kind, number)
        file.write(f"{subject} {TYPE} <{EX}{kind.title()}> .\n")
        if label:
            file.write(f"{subject} {LABEL} {text(2)} .\n")
        return subject

    def text(length):
        return '"' + " ".join(rng.choices(words, k=length)) + '"'

    def typed(value, datatype):
        return f'"{value}"^^<{XSD}{datatype}>'

    def day():
        return date(2020, 1, 1) + timedelta(rng.randrange(1800))

    def popular(count):
        return int(count * rng.random() ** 2)

    for i in range(categories):
        category = new("category", i)
        if i:
            say(category, "broader", node("category", (i - 1) // 3))
    for i in range(features):
        new("feature", i)
    for kind, count in (("maker", makers), ("vendor", vendors), ("person", people)):
        for i in range(count):
            agent = new(kind, i)
            say(agent, "country", f"<{EX}{rng.choice(COUNTRIES)}>")
            if kind == "person":
                say(agent, "born", typed(day() - timedelta(rng.randrange(7000, 25000)), "date"))
                for friend in {popular(people) for _ in range(rng.randint(0, 6))}:
                    say(agent, "knows", node("person", friend))
    offers = reviews = 0
    for i in range(products):
        product = new("product", i)
        say(product, "category", node("category", rng.randrange(categories)))
        say(product, "maker", node("maker", popular(makers)))
        say(product, "stock", typed(rng.randrange(2000), "integer"))
        if rng.random() < 0.7:
            say(product, "weight", typed(f"{rng.uniform(1, 9):.3f}E{rng.randint(0, 2)}", "double"))
        for feature in {popular(features) for _ in range(rng.randint(3, 13))}:
            say(product, "feature", node("feature", feature))
        for _ in range(rng.randint(0, 16)):
            offer = new("offer", offers := offers + 1, label=False)
            say(offer, "product", product)
            say(offer, "vendor", node("vendor", popular(vendors)))
            say(offer, "price", typed(f"{rng.uniform(5, 5000):.2f}", "decimal"))
            say(offer, "days", typed(rng.randint(1, 21), "integer"))
            say(offer, "until", typed(f"{day()}T{rng.randrange(24):02}:00:00Z", "dateTime"))
        for _ in range(rng.randint(0, 12)):
            review = new("review", reviews := reviews + 1, label=False)
            say(review, "about", product)
            say(review, "author", node("person", popular(people)))
            say(review, "date", typed(day(), "date"))
            say(review, "text", text(8) + rng.choice(["@en", "@en-gb", "@de", "@ja"]))
            if rng.random() < 0.7:
                say(review, "rating", typed(rng.randint(1, 10), "integer"))


def shop(products: int, seed: int = 0) -> Path:
    """The N-Triples file of a shop with that many products, written on first use."""
    path = DATA / f"shop-{products}-{seed}.nt"
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        with partial.open("w", encoding="utf-8") as file:
            write_shop(file, products, seed)
        partial.replace(path)
    return path
