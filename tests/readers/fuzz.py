"""Seeded damage to a file's bytes."""

import random


def damaged(data, pieces, count):
    """`count` copies of `data`, each with up to three stretches cut, repeated or replaced by one of `pieces`."""
    draw = random.Random(1)
    for _ in range(count):
        copy = data
        for _ in range(draw.randint(1, 3)):
            at, size = draw.randrange(len(copy) + 1), draw.choice([0, 1, 1, 2, 5, 40])
            piece = draw.choice([b"", copy[at : at + size] * 2, bytes([draw.randrange(256)]), *pieces])
            copy = copy[:at] + piece + copy[at + size :]
        yield copy
