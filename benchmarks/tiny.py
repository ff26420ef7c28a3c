"""The default search on the 27 ten-city instances with proven optima."""

from benchmarks.common import search
from benchmarks.data import DATA, rows_of
from instances.formats.ttp import read_instance


def main() -> None:
    times = []
    for row in rows_of("tiny/optima.csv"):
        instance, optimum = read_instance(DATA / "tiny" / f"{row['instance']}.ttp"), float(row["z"])
        snapshot = search(instance, time_limit=1, target=optimum - 1e-6, seed=2026)
        if snapshot.stop_reason == "target":
            times.append(snapshot.seconds)
        else:
            print(f"{instance.name}: {snapshot.best.z} is short of {optimum}")
    print(f"Optimal within 1 s: {len(times)} of 27. The slowest took {max(times):.3f} s.")


if __name__ == "__main__":
    main()
