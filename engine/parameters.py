"""The search's tuning numbers. `python -m benchmarks.regression` varies them all at once.

*Work* is what the kernels count, in about nanoseconds. Temperatures are in the mean rent of a leg,
and slacks in its mean length.
"""

from engine.tuning import Tuning


class Parameters(Tuning):
    # The best solution is sought in steps, so that a run is good whenever it stops.
    first_step: float = 5e4  # work for each city
    step_growth: float = 3.0  # a larger one wastes less work, but leaves longer without a result
    small_cities: int = 500  # up to which short chains of `kick` find a layout from any start

    # A step's stages, by their shares of its work.
    melting_share: float = 0.53  # finds a layout. It is best on large and even city sets
    breeding_share: float = 0.35  # recombines layouts. It is best at the long legs among clusters
    kicking_share: float = 0.12  # gains what the model of the load cannot see: single items
    # On a small instance those are cheap to judge, so `kick` has most of the work.
    small_melting_share: float = 0.2
    small_breeding_share: float = 0.1
    chains_share: float = 0.9

    # In the model of the load, items that count a little more settle a layout sooner.
    item_weight: float = 1.15

    # `melt`
    melting_temperature: float = 1.25  # hot enough for a layout to change
    chain_work: float = 5e5  # for each city. From here on, more chains gain as much as longer ones
    window: int = 400  # cities, whose sums then stay in the processor's cache
    bridge_share: float = 0.4  # of the work. Bridges alone move long stretches without turning them
    chord_slack: float = 2.8  # dear chords seldom pay, but only they change some layouts
    hope: float = 1.0  # the length that a move may add for the sake of the load, on average
    damping: float = 0.2  # of the way to each new profile, since a hot tour's packing jumps about

    # `eax-load`
    least_epoch: float = 600.0  # matings. A smaller population does worse than annealing
    members: float = 10.0  # of a short epoch. More converge too late, and fewer too soon
    founder_share: float = 0.25  # of the members. More earlier results would crowd out new layouts
    entropy_price: float = 0.15  # at the start, in a leg's cost
    selection: float = 1.0  # members that better ones replace in an epoch, as a share of all
    mutations: int = 150  # random cycles in a mating, which bring in edges that no member has

    # `kick`
    exploring_temperature: float = 0.8  # around which each short chain draws its own
    refining_temperature: float = 0.05  # cold enough to keep a layout
    refining_bold: float = 0.25  # the share of the work for trials that pack anew

    # The map's share of the work.
    held_back: float = 0.55  # of it waits for the end of a step, whose result the map must follow
    stalled_odds: float = 5.0  # the factor on it against the best's, once that has stalled

    # The map's operators share its work by their measured gains, above these least shares.
    least_share: float = 0.05  # of each, so that its gain stays known
    cell_melting_share: float = 0.25
    cell_breeding_share: float = 0.25  # populations gain late
    filling_share: float = 0.65  # for `kick`, while it has empty cells to fill

    # On a user's own axes, the least share of the map's work for the usual map.
    scaffold_share: float = 0.25
    blind_scaffold_share: float = 0.8  # where only Python can tell a cell, walks find far less

    # The map's tasks.
    cell_budget: float = 8e3  # work for each city. Many short tasks beat a few long ones
    cell_budget_share: float = 2e-3  # of the map's work so far, if that is more
    cell_temperature: float = 0.35  # of `melt`, which a short task must be able to recover from
    wave_share: float = 0.8  # of the tasks carry a neighbour's gain into a cell, at the most
    notable_gain: float = 3e-4  # of the rent: what is worth such a wave
    first_cell_epoch: float = 550.0  # matings
