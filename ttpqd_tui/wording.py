"""Phrases that the command line and the app share."""

import math
import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.snapshot import Snapshot
from instances.catalogue.yardstick import Yardstick
from instances.evaluate import Score
from instances.records.bounds import Bound
from instances.records.standing import BestKnown

STANDING_COLUMNS = ("best published", "standing", "lead", "source")
STAND_IN = "time ran out before the first tours were packed"
_WIDEST_GAP = 10.0  # per cent


def percent(lead: float | None) -> str:
    """A lead. One too small for two decimals keeps its sign and its first digit."""
    if lead is None:
        return ""
    return f"{lead:+.2f} %" if abs(lead) >= 0.005 or lead == 0 else f"{lead:+.5f} %"


def share_text(share: float) -> str:
    """Only all of something reads 100 %."""
    if 0.99 < share < 1:
        return f"{math.floor(1000 * share) / 10:.1f} %"
    return f"{100 * share:.0f} %"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def describe_standing(z: float, known: BestKnown | None, what: str = "best known") -> str:
    if known is None:
        return f"there is no {what} value for this instance"
    against = f"the {what}, {known.z:,.2f} ({known.source})"
    standing, lead = known.standing(z), percent(known.lead(z))
    if standing == "equal":
        return f"equal to {against}"
    return f"{abs(z - known.z):,.2f} {standing} {against}" + (f": {lead}" if lead else "")


def _helps(gap: float | None) -> bool:
    return gap is not None and gap < _WIDEST_GAP


def helpful(bound: Bound | None, z: float) -> Bound | None:
    """Outside a proof, a wide gap is left out: it says more of the bound than of the solution."""
    return bound if bound and _helps(bound.gap(z)) else None


def is_impossible(unconfirmed: float | None, upper_bound: float | None) -> bool:
    """Under the benchmark's distances. Such values are listed in whole numbers."""
    return unconfirmed is not None and upper_bound is not None and unconfirmed - 0.5 > upper_bound


def unconfirmed_text(unconfirmed: float | None, upper_bound: float | None) -> str:
    """For a table."""
    if unconfirmed is None:
        return ""
    return f"{unconfirmed:,.0f}" + " (impossible)" * is_impossible(unconfirmed, upper_bound)


def gap_text(gap: float | None, is_optimal: bool) -> str:
    """For a table. A gap is rounded up, so that it still holds."""
    if is_optimal:
        return "optimal"
    return "" if gap is None else f"{math.ceil(100 * gap) / 100:,.2f} %"


def tolerance_text(is_optimal: bool, tolerance: float) -> str:
    """What follows the word "optimal" where the tolerance would show in z's two decimals."""
    return f" to within {tolerance:.2g}" if is_optimal and tolerance >= 0.005 else ""


def with_gaps(table: list[list[str]], facts: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """The table, with a further column if any of its rows' facts has a gap that helps."""
    gaps = [gap_text(each["gap"], each["optimal"]) if _helps(each["gap"]) else "" for each in facts]
    return (
        [[*row, gap] for row, gap in zip(table, ["gap", *gaps], strict=True)]
        if any(gaps)
        else table
    )


def describe_bound(z: float, bound: Bound) -> str:
    if bound.is_met_by(z):
        return f"{describe_gap(z, bound)}, as proven"
    rounded_up = math.ceil(100 * bound.upper_bound) / 100
    return f"{describe_gap(z, bound)}, as no z is above {rounded_up:,.2f}"


def describe_gap(z: float, bound: Bound) -> str:
    if bound.is_broken_by(z):
        return "above a bound that must be wrong"
    if bound.is_met_by(z):
        return "optimal" + tolerance_text(True, bound.tolerance)
    return f"gap {gap_text(bound.gap(z), False) or f'{bound.upper_bound - z:,.2f}'}"


def standing_cells(facts: Mapping[str, Any]) -> list[str]:
    """The `STANDING_COLUMNS` of a table, from the keys of `against_published`."""
    if facts["best_published"] is None:
        return [""] * len(STANDING_COLUMNS)
    standing = facts["published_standing"] or ""
    return [f"{facts['best_published']:,.2f}", standing, percent(facts["lead"]), facts["source"]]


def remedy_for_empty_map(
    snapshot: Snapshot, usual: str = "Widen alpha1 and alpha2, or relax them."
) -> str:
    return "Widen the bounds, or leave them out." if snapshot.settings.bounds else usual


def shell_word(path: Path) -> str:
    """A path as part of a command that the user can paste."""
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))


def describe_score(score: Score, capacity: float) -> str:
    numbers = (f"{value:.15g}" for value in (score.f, score.g, score.weight, capacity))
    return "z = {:.4f}   f = {}   g = {}   weight = {} of {}".format(score.z, *numbers)


def describe_entropy(numbers: Mapping[str, Any]) -> str:
    items = numbers["item_alternatives"]
    of_items = "" if items is None else f" and {items:.1%} of the items"
    return (
        "Entropy: {entropy:.4f} (edges {edge_entropy:.4f}, items {item_entropy:.4f})\n"
        "The set has an alternative for {edge_alternatives:.1%} of the edges{0} of its best member."
    ).format(of_items, **numbers)


def describe_hypervolume(volume: float, points: int, measure: Yardstick) -> str:
    best = measure.best_published
    if best is None:
        return f"Hypervolume: {volume:.6f}, in the instance's own box. None is published"
    against = f"the best published, {best:.6f} ({measure.source})"
    if points > measure.points:
        return f"Hypervolume: {volume:.6f}, from more than the {measure.points} points of {against}"
    standing = BestKnown(best, "", 5e-7).standing(volume)
    return f"Hypervolume: {volume:.6f}, {'equal to' if standing == 'equal' else standing} {against}"
