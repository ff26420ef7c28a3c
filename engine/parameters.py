"""Every tuning number of the search, and the switches of the ablation.

Users set none of these. *Work* is what the kernels count, in about nanoseconds. A *leg's rent* is
the rent of a solution divided by its number of cities.
"""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np

from engine.model import InputError

View = TypeVar("View")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The fields without a default follow the instance's size: see `for_instance`."""

    # Switches, so that a benchmark can show what each part adds.
    annealing: bool = True
    gentle_steps: bool = True
    bold_steps: bool = True
    repacking_moves: bool  # whether a city that the descent moves chooses its items anew
    breeding: bool
    evolving: bool
    entropy: bool = True
    aiming: bool = True
    sweeping: bool

    # Rounds: long enough for the threads' meeting to cost little, and short enough to stop soon.
    round_work: float
    least_round_work: float = 1e6
    most_round_work: float = 1.5e8
    article_round_work: float = 5e6
    usual_effort: float = 1.7  # the nanoseconds that a unit of work takes in truth
    saved_turn: float = 1 / 8  # of a round: the most that an idle operator can save up
    main_share: float = 0.96  # of the work, for all but the helpers
    breeding_share: float
    evolving_share: float
    aiming_share: float
    shortening_share: float = 0.02
    polishing_share: float = 0.02
    notable_gain: float = 1e-3  # of the rent

    # The opening.
    knapsack_share: float = 0.03  # of a time limit, for g*
    least_knapsack_seconds: float = 1.0
    quick_tours: int
    quick_skip: float = 0.3  # the share of edges that a greedy tour leaves out, for variety
    quick_kicks: int
    tours_packed_at_once: int
    tsp_stage: bool  # whether --init eax is affordable
    tsp_work: float = 15.0  # that it takes to converge, for each tour and squared city
    opening_share: float = 0.2  # of a time limit, for --init eax
    articles_opening_share: float = 0.5  # the same under the article's operators
    tsp_runs: int
    tsp_children: int = 30  # of a pair
    tsp_reach: int = 300  # joins further than this from a cut are rarely the cheapest
    tsp_idle_generations: int = 3
    tsp_converged: float = 2e-6  # the mean length's excess over the least

    # Packing.
    dp_effort: float = 3e8  # the most work for one packing inside a search
    dp_states: int = 1 << 17
    hybrid_dp_effort: float  # for an offspring under --packing hybrid; 0 leaves the DP out
    ea_steps: int

    # Kicks and the descent.
    longest_swap: int = 30  # cities in a stretch
    kick_tries: int = 30
    graft_choices: int = 4  # of where to pinch a loop off, and of where to attach it
    far_graft_share: float = 0.4  # of the far kicks; the others reconnect legs
    descent_effort: float = 2e7
    fresh_skip: float = 0.8  # so many edges left out that two fresh tours have little in common
    fresh_effort: float = 1e8

    # Annealing. Heats and losses are in a leg's rent.
    explores: bool  # several chains from many starts, or else one that refines the best
    exploring_chains: int = 4
    from_best: float = 0.1  # where an exploring cycle starts: cumulative chances, the rest fresh
    from_map: float = 0.25
    from_winner: float = 0.55
    winners_kept: int = 30
    exploring_steps: float = 3.0  # of the first cycles, for each city
    exploring_growth: float = 0.55  # the power of the cycle's number that its length grows by
    fresh_heat: float = 1.0
    restart_heat: float = 0.6
    least_exploring_bold: float = 0.45  # the range of an exploring cycle's share of bold work
    most_exploring_bold: float = 0.95
    exact_share: float  # of the exploring cycles, that accept by z and not by the Lagrangian
    refining_steps: int = 6  # for each city, times the cycle's number
    first_refining_steps: int = 10_000  # at the most, doubled for each cycle
    refining_heat: float = 0.05  # at one step a city
    heat_growth: float = 0.75  # the power of the steps a city that the heat grows by
    hottest: float = 1.5
    settled_bold: float = 0.15  # the share of bold work that refining settles at
    early_bold: float = 0.65  # and what the first cycle adds to that
    resting_heat: float = 0.7  # a factor on the heat, and the share of bold work, after an epoch
    resting_bold: float = 0.35
    refining_portion: float = 0.85  # of the work, that the chain expects to get
    overtaking_gain: float = 2e-3  # of the rent: a lead that makes the chain start from it
    gentle_loss: float = 1.5
    gentle_spread: float = 8.0  # some gentle kicks may lose this many times as much
    hopeless_loss: float = 300.0
    far_share: float = 0.8  # of the bold steps
    chaining: float = 0.6  # the chance that one more kick follows in a bold step
    graft_share: float = 0.85  # of the gentle steps
    sweep_positions: int = 2500  # that one round descends from when a cycle begins
    chain_jobs: int  # that share one chain. Never by the threads, which must not change a result

    # Breeding.
    breeding_patience: float  # annealing steps without a notable gain before it starts
    first_population: int
    largest_population: int
    children: int = 4  # more would nearly always offer a small gain, and crowd out the bold ones
    repack_share: float = 0.15  # of the children whose packing still fits
    stalled_share: float = 0.07  # a generation has stalled if fewer of the members improve
    stale_generations: int  # before a restart. A stalled one counts four times

    # Evolving: breeding on the load profile. Slacks are in mean legs, and heat in a leg's cost.
    item_components: int = 4  # that describe what a city's items are worth along the tour
    # The model overrates the items, since it holds the prices fixed. Where they sway a tour little,
    # they only make the search rugged.
    item_weight_for_sway: float = 4.5
    most_item_weight: float = 1.0
    least_item_weight: float = 0.05  # below this they are left out
    renewal_step: float = 0.05  # of an epoch, between renewals of the profile
    first_heat: float = 0.15
    entropy_curve: float = 1.3  # the power of the budget left that the entropy follows
    entropy_reward: float = 1.0  # how much a gain of entropy counts, beside a loss
    thermostat_gain: float = 0.3
    selection: float = 1.0  # members replaced by better ones in an epoch, as a share of all
    cycle_slack: float = 0.3  # an AB-cycle that adds more is dropped before its subtours are joined
    blind_share: float = 0.1  # of the AB-cycles, that are tried whatever they add
    longest_cycle: int = 2000
    join_reach: int = 30
    mutations: int  # random cycles in a mating
    mutation_slack: float = 12.0
    mutation_bias: int = 8  # a mutation starts at the longest of up to this many legs
    far_mutation_share: float = 0.15  # that start at the longest of many, to change the layout
    far_bias: int = 100
    smoothing: float = 0.1  # the share of the tour that a profile is averaged over
    mating_work: float  # first guesses
    seeding_work: float
    least_members: int = 8  # of the first epoch, with this many generations
    epoch_generations: int = 60
    member_growth: float = 0.7  # the power of an epoch's matings that its members grow by
    fewest_members: int = 6
    most_members: int
    scout_growth: float = 1.1  # of each scout's budget over the last's
    # Where items sway the tour much, layouts differ much in worth. Scouts then do more on a small
    # map. On a larger one they are too short to show a layout's worth, and soon give way.
    rugged_refining: float = 0.5  # the share of refining that shows this
    rugged_scout: float  # a factor on the first scout's budget
    rugged_growth: float
    rugged_scouting: float = 9.5
    scouting: float = 6.0  # a large epoch is due when the scouts have had so many times the next's
    large_epoch: float = 1.5  # its budget, beside theirs together
    last_epoch_from: float = 0.07  # a scout that would take more of the time left takes it all
    late_epochs: float = 3.0  # none begins with less time left than this many of the smallest
    founders: int = 15  # winners that a larger one starts with, each in several copies
    founder_copies: int = 2
    founder_share: float = 0.3  # of its members, at the most
    judging_interval: int  # generations between packings of every member; 0 is never
    descending_interval: int = 4  # judgings between descents of every member; 0 is never
    descending_item_weight: float = 0.6  # the least that they are made at
    judging_looseness: float = 1e-4
    # The share of the time for annealing each epoch's result, for each unit of the items' sway and
    # for each share of the rent that it gained last time.
    refining_for_sway: float = 2.2
    refining_for_gain: float = 30.0
    least_refining: float = 0.1
    most_refining: float = 0.6

    # Aiming.
    aimed_crossover: float = 0.3  # how a tour is varied: cumulative chances, the rest not at all
    aimed_far_kick: float = 0.45
    aimed_swap: float = 0.8
    aimed_best_mate: float = 0.05  # a part of the crossovers
    aimed_reach: int = 60
    aimed_cities: int  # that are woken to bring a tour into its column
    aimed_mutations: int
    aimed_dp_share: float = 0.2
    length_penalty: float = 8.0  # the most, in rents of a unit of length at top speed

    # Sweeping.
    sweeping_share: float = 0.02
    sparse_emptiness: float = 0.15  # while more of the cells are empty, it gets:
    sparse_share: float
    hurried_share: float  # at the most, where time would run out first
    sweeping_looseness: float = 2e-4  # the share of the items that a packing may be off by
    sweeping_gain: float = 2e-3  # of the rent: what a parent must add for a cell to be made again
    sweeping_tries: int = 3  # rents for one cell
    stretching: bool  # whether an empty cell takes the packing of a shorter elite in its row

    # CVT: the iterations grow by this factor from one fit of the centroids to the next.
    refit_growth: float = 1.4

    # The front.
    front_exploring: float = 0.6  # the share of the time for the long searches
    front_long_run: float = 4e-3  # the least seconds for each city, of a long and a short search
    front_short_run: float = 2e-4
    front_winners: int  # tours that a long search gives
    front_rents: int = 150  # that each of its tours is packed at
    front_dp_effort: float = 5e6
    front_dp_stride: int  # the exact packing is tried at one rent in this many

    # Shortening.
    least_shortening_kicks: int
    rushing_share: float = 0.9  # where there is no time for an epoch, and this many more kicks:
    rushing_turn: int = 10
    always_rushing: bool  # even after a shorter tour has scored less, which may be luck
    rushing_depth: int = 5  # of a chain. On a huge tour, shallow ones gain more in a second

    @classmethod
    def for_instance(cls, cities: int, items: int, **changes: Any) -> Self:
        """The defaults for an instance of this size, with any `changes` by field name."""
        n, m, size = cities, items, cities + items
        is_large = n > 6000 or m > 100_000  # no population converges in minutes
        is_huge = size > 500_000  # one packing takes as long as a round
        explores = n <= 700 and not is_large
        by_size = cls(
            repacking_moves=n > 400,
            breeding=explores,
            evolving=not explores,
            sweeping=size > 1500,  # with few items a rent cannot aim at a row
            sparse_share=0.12 if is_huge else 0.2,
            hurried_share=0.12 if is_huge else 0.5,
            stretching=is_huge,
            always_rushing=is_huge,
            evolving_share=0.3 if explores else 0.96,
            mutations=int(np.interp(n, [2000, 5000, 20_000], [200, 130, 300])),
            mating_work=130.0 * n,
            seeding_work=2000.0 * n,
            judging_interval=1 + size // n,
            rugged_scout=2.0 if n <= 1500 else 1.0,
            rugged_growth=1.1 if n <= 1500 else 4.0,
            most_members=min(600, 30_000_000 // n),
            round_work=float(np.clip(max(3000 * size, 1.3e5 * min(n, 400)), 1.5e7, 8e7)),
            breeding_share=float(np.interp(n, [100, 300, 600, 1000], [0.15, 0.25, 0.4, 0.65])),
            aiming_share=float(np.interp(n, [300, 2000], [0.18, 0.03])),
            quick_tours=8 if explores else 1,
            quick_kicks=min(2 * n, 1000),
            tours_packed_at_once=32 if m <= 500 else 1,
            tsp_stage=n <= 10_000,
            tsp_runs=2 if n <= 300 else 1,
            hybrid_dp_effort=5e6 if size <= 3000 else 0.0,
            ea_steps=2 * m if m <= 100 else 3 * m,
            explores=explores,
            exact_share=0.6 if m <= 500 else 0.0,
            chain_jobs=8 if n < 4000 else 16,
            breeding_patience=n**2 / 60,
            # Larger instances need a first answer sooner, and smaller ones are left to annealing.
            first_population=80 if 400 < n <= 1500 and size < 10_000 else 40,
            largest_population=int(np.clip(4_000_000 // size, 40, 600)),
            stale_generations=60 + n // 50,
            aimed_cities=max(40, n // 25),
            aimed_mutations=min(100 + 6 * m, 20_000_000 // size),
            front_winners=6 if explores else 1,
            front_dp_stride=1 if m <= 3000 else 12,
            least_shortening_kicks=max(20, n // 100),
        )
        return by_size.replace(**changes)

    def replace(self, **changes: Any) -> Self:
        """A value takes its field's type, which kernels are compiled for."""
        kinds: dict[str, Any] = {field.name: field.type for field in dataclasses.fields(self)}
        for name, value in changes.items():
            if name not in kinds:
                raise InputError(f"there is no parameter {name!r}")
            if not isinstance(value, int | float) or value < 0 or kinds[name](value) != value:
                raise InputError(f"{name} must be a {kinds[name].__name__} from 0, not {value!r}")
        return dataclasses.replace(self, **{k: kinds[k](value) for k, value in changes.items()})

    def view(self, kind: type[View]) -> View:
        """The fields that a bundle declares, for a kernel. Other fields then never recompile it."""
        return kind(**{name: getattr(self, name) for name in kind.__annotations__})
