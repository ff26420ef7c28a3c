"""SplitMix64. Its whole state is one word, which the search owns and can save."""

import numpy as np

from engine.arrays import Words
from engine.compiling.jit import inline


def new_stream(seed: int) -> Words:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inline
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def random_bits(rng: Words) -> int:
    """Fifty-two of them."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(scramble(rng[0]) >> np.uint64(12)))


@inline
def uniform(rng: Words) -> float:
    """A number strictly between 0 and 1."""
    return (float(random_bits(rng)) + 0.5) * 2.0**-52


@inline
def below(rng: Words, count: int) -> int:
    return int(uniform(rng) * count)
