"""Phrases that the command line and the app share."""

from collections.abc import Mapping
from typing import Any

from instances.standing import BestKnown

STANDING_COLUMNS = ("best published", "standing", "lead", "source")
PHASES = {
    "neighbours": "finding each city's neighbours",
    "g*": "solving the knapsack for g*",
    "f*": "finding short tours for f*",
    "P0": "packing the first tours, P0",
    "search": "searching",
}


def percent(lead: float | None) -> str:
    """A lead. One too small for two decimals keeps its sign and its first digit."""
    if lead is None:
        return ""
    return f"{lead:+.2f} %" if abs(lead) >= 0.005 or lead == 0 else f"{lead:+.5f} %"


def describe_standing(z: float, known: BestKnown | None, what: str = "best known") -> str:
    if known is None:
        return f"there is no {what} value for this instance"
    against = f"the {what}, {known.z:,.2f} ({known.source})"
    standing, lead = known.standing(z), percent(known.lead(z))
    if standing == "equal":
        return f"equal to {against}"
    return f"{abs(z - known.z):,.2f} {standing} {against}" + (f": {lead}" if lead else "")


def standing_cells(facts: Mapping[str, Any]) -> list[str]:
    """The `STANDING_COLUMNS` of a table, from the keys of `against_published`."""
    if facts["best_published"] is None:
        return [""] * len(STANDING_COLUMNS)
    source = facts["source"] + ("; header match" if facts["match"] == "header" else "")
    standing = facts["published_standing"] or ""
    return [f"{facts['best_published']:,.2f}", standing, percent(facts["lead"]), source]
