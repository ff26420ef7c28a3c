"""What a callback costs `solve`: the share of the time that is not spent in the search's rounds."""

import time

import ttpqd_tui as ttp
from benchmarks.common import path_of, show
from engine.search import Search


def main() -> None:
    searching, advance = [0.0], Search.advance

    def timed(search: Search, seconds: float) -> None:
        began = time.perf_counter()
        advance(search, seconds)
        searching[0] += time.perf_counter() - began

    def watch(now: object) -> None:
        marks.append((time.perf_counter(), searching[0]))

    Search.advance = timed
    table = [["instance", "calls", "outside the search %"]]
    for name in ("eil51_n50_uncorr_01", "fnl4461_n44600_uncorr_10"):
        marks: list[tuple[float, float]] = []
        ttp.solve(path_of(name), time_limit=4, callback=watch)
        whole, inside = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
        table.append([name, str(len(marks)), f"{100 * (1 - inside / whole):.2f}"])
    show(table)


if __name__ == "__main__":
    main()
