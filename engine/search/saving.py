"""A search's state, in two tiers.

The *durable* tier is what the search has found, by name. Its keys are a stored format: every later
release reads them. The *restartable* tier is the private state of the opening, the planner and
each task, under a version of its own. Where that has changed, the part starts again from the
archive.
"""

from typing import Any, Protocol

import numpy as np

from engine.archive.archive import Archive
from engine.arrays import Ints, State
from engine.operators import BY_NAME, is_the_articles
from engine.packing.knapsack import KnapsackOptimum
from engine.search.parts import Parts
from engine.snapshot.elite import restore_elites, save_elites

OPENING, PLANNER = "opening", "planner"


class _Restartable(Protocol):
    @property
    def version(self) -> int: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> list[str] | None: ...


def state(parts: Parts) -> State:
    context, preparation, archive = parts.context, parts.preparation, parts.keeper.archive
    knapsack = preparation.knapsack
    durable = {
        "known_f_star": context.known_f_star,
        "seconds": context.clock.seconds,
        "search_seconds": context.clock.search_seconds,
        "iterations": context.iterations,
        "inexact_packings": context.inexact_packings,
        "operators": [
            {"tour": tour, "packing": packing, "made": made, "kept": kept}
            for (tour, packing), (made, kept) in context.tally.items()
        ],
        "rng": context.rng.bit_generator.state,
        "history": parts.history.state(),
        "item_numbers": context.item_numbers,  # the order of the items in all "bits" and "picked"
        "knapsack": knapsack._asdict() if knapsack and knapsack.progress == 1 else None,
        "stand_in": save_elites([preparation.stand_in]),
        "given": save_elites(preparation.given),
        "initial": parts.keeper.initial,
        "archive": archive and archive.state(),
    }
    private: dict[str, _Restartable | None] = {
        OPENING: preparation.opening,
        PLANNER: parts.planner,
        **parts.planner.articles,
    }
    restartable = {
        name: {"version": part.version, "state": part.state()}
        for name, part in private.items()
        if part is not None
    }
    return {"durable": durable, "restartable": restartable}


def _with_items_in_order(node: Any, places: Ints) -> Any:
    """A stored tree whose packings list the items in the engine's present order."""
    if not isinstance(node, dict):
        return node
    changed = {key: _with_items_in_order(value, places) for key, value in node.items()}
    if "bits" in node:
        changed["bits"] = [np.packbits(np.unpackbits(row)[places]) for row in node["bits"]]
    if "picked" in node:
        changed["picked"] = node["picked"][places]
    return changed


def _restore_durable(parts: Parts, durable: State) -> None:
    context, preparation, numbers = parts.context, parts.preparation, parts.context.item_numbers
    context.rng.bit_generator.state = durable["rng"]
    context.iterations, context.inexact_packings = (
        durable["iterations"],
        durable["inexact_packings"],
    )
    context.tally = {
        (o["tour"], o["packing"]): (o["made"], o["kept"]) for o in durable["operators"]
    }
    preparation.knapsack = durable["knapsack"] and KnapsackOptimum(**durable["knapsack"])
    (preparation.stand_in,) = restore_elites(durable["stand_in"], numbers)
    preparation.given[:] = restore_elites(durable["given"], numbers)  # the opening shares this list
    parts.keeper.initial = durable["initial"]
    if durable["archive"] is not None:
        preparation.opening = None
        parts.keeper.archive = Archive.restore(context.problem, numbers, durable["archive"])
    parts.history.restore(durable["history"], parts.best.z)
    context.clock.search_seconds = durable["search_seconds"]


def _part_named(parts: Parts, name: str) -> _Restartable | None:
    if name in BY_NAME and is_the_articles(name):
        return parts.planner.article(name)
    return {OPENING: parts.preparation.opening, PLANNER: parts.planner}.get(name)


def restore(parts: Parts, stored: State) -> list[str]:
    """Fill the parts of a new search. Returns the names of those that must start again."""
    durable, numbers = stored["durable"], parts.context.item_numbers
    same_order = np.array_equal(durable["item_numbers"], numbers)
    if not same_order:
        places = np.argsort(durable["item_numbers"]).astype(np.int32)[numbers]
        durable = _with_items_in_order(durable, places)
    _restore_durable(parts, durable)
    restarted: list[str] = []
    for name, private in stored["restartable"].items():
        part = _part_named(parts, name)
        if part is not None and same_order and private["version"] == part.version:
            restarted += part.restore(private["state"]) or []
        elif part is not None or name in BY_NAME:
            restarted.append(name)
    parts.context.clock.stop(at=durable["seconds"])
    return restarted
