"""Stratified cross-validation of `learn`."""

import random
import time


def folds(positives, negatives, count=10, seed=0):
    """Yield the training and the test examples of each fold. Each test fold has a positive, so there may be fewer."""
    generator = random.Random(seed)
    sides = [generator.sample(sorted(side), len(side)) for side in (positives, negatives)]
    count = min(count, len(positives))
    for fold in range(count):
        training = [[each for number, each in enumerate(side) if number % count != fold] for side in sides]
        yield training, [side[fold::count] for side in sides]


def trial(kb, training, test):
    """Return the F1 on the test examples of the query learned from the others, and the seconds that learning took."""
    start = time.perf_counter()
    learned = kb.learn(*training)
    seconds = time.perf_counter() - start
    answers = {str(row[0]) for row in kb.query(learned.query)}
    hits, strays = (len(answers.intersection(side)) for side in test)
    return 2 * hits / (hits + strays + len(test[0])), seconds
