"""Phrases that the command line and the app share."""

from instances.records import BestKnown

PHASES = {
    "neighbours": "finding each city's neighbours",
    "g*": "solving the knapsack for g*",
    "f*": "finding short tours for f*",
    "P0": "packing the first tours, P0",
    "search": "searching",
}


def describe_standing(z: float, known: BestKnown | None) -> str:
    if known is None:
        return "there is no best known value for this instance"
    against = f"the best known, {known.z:,.2f} ({known.source})"
    standing = known.standing(z)
    return (
        f"equal to {against}"
        if standing == "equal"
        else f"{abs(z - known.z):,.2f} {standing} {against}"
    )
