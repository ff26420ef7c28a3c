"""The two presets' maps on the article's grid, after 30 s each."""

from benchmarks.common import load, of_article, search, show


def main() -> None:
    table = [["instance", "memetic coverage %", "paper coverage %", "paper's cells matched %"]]
    for entry in of_article([6, 15, 16]):
        ours, theirs = (
            search(load(entry.name), preset=preset, alpha1=5, alpha2=20, time_limit=30, seed=2026)
            for preset in ("memetic", "paper")
        )
        matched = sum(
            cell in ours.elites and ours.elites[cell].z >= elite.z - 1e-6
            for cell, elite in theirs.elites.items()
        )
        shares = ours.stats.coverage, theirs.stats.coverage, matched / len(theirs.elites)
        table.append([entry.name, *(f"{100 * share:.1f}" for share in shares)])
    show(table)


if __name__ == "__main__":
    main()
