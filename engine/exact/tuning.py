"""The numbers of a proof. None bears on whether a bound is valid, only on how fast it falls."""

from engine.tuning import Tuning


class ProofTuning(Tuning):
    # Finer steps tighten the bound, and every pass over the graph takes that much longer.
    steps_a_leg: float = 7.0
    fewest_steps_a_leg: float = 1.5  # with fewer, the bound by order is as good
    most_graph_arcs: int = 4_500_000  # beyond these, the steps are made coarser
    usual_steps_a_leg: float = 4.5  # but only down to these, unless memory is short
    knots_a_city: float = 1.5
    most_knots: int = 150
    knot_crowding: float = 2.5  # knots lie at even steps to this power, as prices bend near the end
    narrowest_moat: float = 0.5  # in mean legs, around a cluster that gets a cut from the start

    # The multipliers of a graph beyond those arcs are sought on each city's likely legs.
    likely_legs: int = 7
    descents_a_look: int = 8  # at the whole graph
    apart: float = 0.1  # of the gap. While the whole lies further above, each descent has a look
    missed_within: float = 1.0  # temperatures of a state's best, for another leg to become likely
    last_stall_gain: float = 0.02  # for `stall_gain`, where the graph is too large to branch on

    # A case's temperature is its gap for each city, times a warmth that falls.
    first_warmth: float = 0.5
    warmth_of_parts: float = 0.3  # after a branching
    cooling: float = 0.8
    least_warmth: float = 0.15

    # A descent works on the walks within a *reach* of the best, which is in temperatures.
    leading_arcs_a_pair: int = 12  # of cities
    first_reach: float = 10.0
    most_reach: float = 300.0
    descent_iterations: int = 15
    drawn_walks_a_multiplier: float = 2.0
    first_caution: float = 0.1
    least_caution: float = 0.005
    # While caution is above its first value, a descent also keeps the walks of earlier ones.
    earlier_arcs: float = 2.0  # times the leading ones
    earlier_warming: float = 6.0  # of the mixture that chooses them

    # Neighbourhoods grow by the cycles of drawn walks, once the visits are about even.
    even_visits: float = 0.15  # their mean distance from 1
    most_uneven_descents: int = 25
    first_neighbours: int = 5
    largest_neighbourhood: int = 20
    cycles_a_city: float = 3.0  # that one round may rule out
    drawn_walks: int = 200
    longest_cycle: int = 10

    # A case is pruned each time that its gap has shrunk to a share, and ends when it stalls.
    pruning_share: float = 0.7
    stall_rounds: int = 3
    stall_gain: float = 0.1  # of the gap
    most_descents: int = 80  # after which caution no longer excuses a small gain
    giving_way: float = 0.7  # a case waits once its gap is this share of a waiting one's
    listing_visits: int = 3_000_000
    listing_size: int = 4_000_000  # the tours, times the cities and items

    # Branchings are tried before one is chosen.
    city_trials: int = 3
    weight_bias: float = 2.0  # towards cities at which much is picked
    item_trials: int = 2
    item_discount: float = 0.1  # on its gains, as both parts keep every tour for the listing
    trial_iterations: int = 8
    cases_before_subsets: float = 20  # the DP over sets of cities is tried once, after so many
