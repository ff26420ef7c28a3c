"""The article's mutation: one 2-opt move, uniformly at random."""

from engine.arrays import Ints, Words
from engine.compiling.jit import helper
from engine.core.rng import below
from engine.tours.pieces import REVERSAL, describe_move


@helper
def random_two_opt(n: int, rng: Words, pieces: Ints) -> int:
    """Reverse the stretch between two random cities other than the first. Returns the pieces."""
    if n < 3:
        return 1
    one, other = 1 + below(rng, n - 1), 1 + below(rng, n - 2)
    if other >= one:
        other += 1
    return describe_move(pieces, n, min(one, other) - 1, 0, max(one, other), REVERSAL)
