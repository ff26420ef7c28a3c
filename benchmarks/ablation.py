"""What each part of the default search adds: the same runs with one part switched off."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import arguments, kept, load, search, show
from benchmarks.reference_maps import Reference, references, scores_of


class Part(NamedTuple):
    operators: tuple[str, ...] = ()  # that are left out
    tuning: dict[str, float] | None = None
    options: dict[str, Any] | None = None  # that the part needs. The whole search gets them too


_PARTS = {
    "walk": Part(("walk",)),
    "kick": Part(("kick",)),
    "lk": Part(("lk",)),
    "melt": Part(("melt",)),
    "populations": Part(("eax-load", "eax-z")),
    "eax-load, with eax-z for it": Part(("eax-load",)),
    "sweep": Part(("sweep",)),
    "polish": Part(("polish",)),
    "waves": Part(tuning={"wave_share": 0}),
    "other elites' tours in walks": Part(tuning={"lending": 0, "crossing": 0}),
    "bridges outside melt": Part(tuning={"bridges": 0, "lk_melting": 0}),
    "races": Part(tuning={"racing_share": 0}),
    "mutations": Part(tuning={"mutations": 0}),
    "items in the cost": Part(tuning={"item_components": 0}),
    "founders": Part(tuning={"founder_share": 0}),
    "journal and shared chains": Part(tuning={"shares_chains": 0}, options={"threads": 2}),
    "hurried stage": Part(tuning={"hurries": 0}, options={"init": "eax"}),
}
_KINDS = {
    "152 cities": "pr152_n453_bounded-strongly-corr_01",
    "1,304 cities, 5 items each": "rl1304_n6515_uncorr-similar-weights_05",
    "2,152 cities, 1 item each": "u2152_n2151_uncorr_01",
}
Outcome = dict[str, float]


def _run(keep: Path | None, reference: Reference, part: Part, seed: int, seconds: float) -> Outcome:
    def measure() -> Outcome:
        options = {"alpha1": reference.alpha1, "alpha2": reference.alpha2, **(part.options or {})}
        instance, limits = load(reference.instance), {"time_limit": seconds, "seed": seed}
        snapshot = search(instance, part.tuning, part.operators, **options, **limits)
        scores = scores_of((i + 1, j + 1, elite.z) for (i, j), elite in snapshot.elites.items())
        regret = float(np.nanmean(reference.regret(scores)))
        return {"z": 100 * snapshot.best.z / reference.best_z, "regret": regret}

    settings = [*part.operators, *(part.tuning or {}), *(part.options or {})]
    return kept(keep, f"ablation {reference.instance} {seed} {seconds} {settings}", measure)


def _change(pairs: list[tuple[Outcome, Outcome]], key: str) -> str:
    changes = [without[key] - whole[key] for without, whole in pairs]
    return f"{fmean(changes):+.2f} ± {stdev(changes) / len(changes) ** 0.5:.2f}"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", nargs="+", choices=_PARTS, metavar="PART", help="default: all")
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    by_name = {each.instance: each for each in (*references("small-maps"), *references("maps"))}
    seeds = range(options.seed, options.seed + options.seeds)

    def runs(part: Part) -> list[list[Outcome]]:
        """By kind and seed. A run on two threads has the machine to itself."""
        threads = (part.options or {}).get("threads", 1)
        chosen = pool if threads == 1 else alone
        futures = [
            [chosen.submit(_run, options.keep, by_name[n], part, s, options.seconds) for s in seeds]
            for n in _KINDS.values()
        ]
        return [[future.result() for future in row] for row in futures]

    table = [["without", *(f"{kind}: {what}" for kind in _KINDS for what in ("z", "regret"))]]
    with ProcessPoolExecutor(options.jobs) as pool, ProcessPoolExecutor(1) as alone:
        usual = runs(Part())
        for title in options.only or _PARTS:
            part, row = _PARTS[title], [title]
            wholes = runs(Part(options=part.options)) if part.options else usual
            for without, whole in zip(runs(part), wholes, strict=True):
                pairs = list(zip(without, whole, strict=True))
                row += _change(pairs, "z"), _change(pairs, "regret")
            table.append(row)
    print("Changes in per cent of the reference's best z, with their standard errors\n")
    show(table)


if __name__ == "__main__":
    main()
