"""A search's state, in two tiers.

The *durable* tier is what the search has found. Its names are a stored format: every later release
reads them. The *restartable* tier is the private memory of the opening, the planner and each task,
under a version of its own. Where that has changed, the part starts again from the archive.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.archive.archive import Contents
from engine.arrays import Floats, Ints, State
from engine.model import InputError
from engine.packing.knapsack import KnapsackOptimum
from engine.planning.planner import PlanMemory, Planner
from engine.runtime.codec import Decoder, encode
from engine.runtime.history import History
from engine.search.map_keeper import MapKeeper
from engine.search.opening import Opening, OpeningMemory
from engine.search.parts import Parts
from engine.search.scaffold import Scaffold, ScaffoldState
from engine.snapshot.elite import Elite, places_of

OPENING, PLANNER, SCAFFOLD = "opening", "planner", "usual map"
_MEASURED_AGAIN = 32  # elites, on a user's own axis


@dataclass
class Durable:
    known_f_star: float | None
    g_star: float
    seconds: float
    search_seconds: float
    iterations: int
    inexact_packings: int
    operators: list[dict[str, Any]]  # tour, packing, made and kept
    rng: dict[str, Any]
    history: History
    item_numbers: Ints  # the order of the items in all "bits" and "picked"
    knapsack: KnapsackOptimum | None
    stand_in: Elite
    given: list[Elite]
    initial: Floats
    archive: Contents | None


def state(parts: Parts) -> State:
    context, preparation, keeper = parts.context, parts.preparation, parts.keeper
    knapsack = preparation.knapsack
    durable = Durable(
        known_f_star=context.known_f_star,
        g_star=keeper.g_star,
        seconds=context.clock.seconds,
        search_seconds=context.clock.search_seconds,
        iterations=context.iterations,
        inexact_packings=context.inexact_packings,
        operators=[
            {"tour": tour, "packing": packing, "made": made, "kept": kept}
            for (tour, packing), (made, kept) in context.tally.items()
        ],
        rng=context.rng.bit_generator.state,  # type: ignore[arg-type]
        history=parts.history,
        item_numbers=context.item_numbers,
        knapsack=knapsack if knapsack and knapsack.progress == 1 else None,
        stand_in=preparation.stand_in,
        given=preparation.given,
        initial=keeper.initial,
        archive=keeper.archive.contents() if keeper.archive else None,
    )
    restartable = {PLANNER: {"version": Planner.version, "state": parts.planner.memory}}
    if preparation.opening is not None:
        restartable[OPENING] = {"version": Opening.version, "state": preparation.opening.memory}
    if scaffold := parts.scaffold.state():
        restartable[SCAFFOLD] = {"version": Scaffold.version, "state": scaffold}
    return {"durable": encode(durable), "restartable": encode(restartable)}


def _with_items_in_order(node: Any, places: Ints) -> Any:
    """A stored tree whose packings list the items in the engine's present order."""
    if isinstance(node, list):
        return [_with_items_in_order(each, places) for each in node]
    if not isinstance(node, dict):
        return node
    changed = {key: _with_items_in_order(value, places) for key, value in node.items()}
    if "bits" in node:
        changed["bits"] = [np.packbits(np.unpackbits(row)[places]) for row in node["bits"]]
    if "picked" in node:
        changed["picked"] = node["picked"][places]
    return changed


def _take_up(parts: Parts, durable: Durable) -> None:
    context, preparation, keeper = parts.context, parts.preparation, parts.keeper
    context.rng.bit_generator.state = durable.rng
    context.iterations, context.inexact_packings = durable.iterations, durable.inexact_packings
    context.tally = {(o["tour"], o["packing"]): (o["made"], o["kept"]) for o in durable.operators}
    context.clock.search_seconds = durable.search_seconds
    preparation.knapsack, preparation.stand_in = durable.knapsack, durable.stand_in
    preparation.given[:] = durable.given  # the opening shares this list
    keeper.initial, keeper.g_star, parts.history = durable.initial, durable.g_star, durable.history
    if durable.archive is not None:
        preparation.opening = None
        keeper.take_up(durable.archive)
        _check_own_measures(keeper, durable.archive.elites)


def _check_own_measures(keeper: MapKeeper, elites: list[Elite]) -> None:
    """A function that has changed would leave every elite in a wrong cell."""
    assert keeper.archive is not None
    measurer = keeper.archive.measurer
    own = [side for side, axis in enumerate(measurer.axes) if axis.is_own]
    stored = elites[:: len(elites) // _MEASURED_AGAIN + 1] if own else []
    before, now = places_of(stored), places_of(map(measurer.measured, stored))
    if fault := measurer.find_fault():
        raise fault
    for side in own:
        if not np.allclose(before[:, side], now[:, side], rtol=1e-9, atol=0):
            raise InputError(
                f"the axis {measurer.axes[side].name} no longer gives the values that this run has "
                "stored. Restore the function, or start a new run from this one's solutions"
            )


def restore(parts: Parts, stored: State) -> list[str]:
    """Fill the parts of a new search. Returns the names of those that must start again."""
    context, found, decoder = parts.context, stored["durable"], Decoder(parts.context)
    is_same_order = np.array_equal(found["item_numbers"], context.item_numbers)
    if not is_same_order:
        places = np.argsort(found["item_numbers"]).astype(np.int32)[context.item_numbers]
        found = _with_items_in_order(found, places)
    _take_up(parts, durable := decoder.decode(Durable, found))
    restarted, opening = [], parts.preparation.opening
    for name, private in stored["restartable"].items():
        version = private["version"] if is_same_order else None
        if name == PLANNER and version == Planner.version:
            parts.planner = Planner(context, decoder.decode(PlanMemory, private["state"]))
        elif name == OPENING and opening and version == Opening.version:
            opening.memory = decoder.decode(OpeningMemory, private["state"])
        elif name == SCAFFOLD and version == Scaffold.version:
            parts.scaffold.take_up(decoder.decode(ScaffoldState, private["state"]))
        else:
            restarted.append(name)
    context.clock.stop(at=durable.seconds)
    return [*restarted, *dict.fromkeys(decoder.dropped)]
