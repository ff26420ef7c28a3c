"""Small instances whose published value needs a rare layout or packing: from nothing, in 60 s."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.common import arguments, kept_batch, reaches, show
from engine.search.warmup import warm_up
from instances.catalogue import benchmark

_NAMES = """pr76_n750_uncorr_01 rat195_n1940_uncorr_02 d198_n985_bounded-strongly-corr_01
tsp225_n224_bounded-strongly-corr_05 ts225_n672_bounded-strongly-corr_03
ts225_n1120_bounded-strongly-corr_01 tsp225_n1120_uncorr-similar-weights_01
pr226_n675_uncorr-similar-weights_01 a280_n837_bounded-strongly-corr_02 a280_n1395_uncorr_03
pr299_n2980_bounded-strongly-corr_03 pr439_n438_bounded-strongly-corr_05""".split()


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    warm_up()

    def run(name: str, seed: int) -> str:
        wanted = round(benchmark.entries()[name].best_published, 2)
        flags = "--time-limit", 60, "--seed", seed, "--target", wanted - 0.005
        found = kept_batch(options.keep, name, *flags)
        return (
            f"{found['seconds']:.0f} s" if reaches(found["z"], wanted) else f"{found['lead']:.3f} %"
        )

    seeds, pool = (
        range(options.seed, options.seed + options.seeds),
        ThreadPoolExecutor(options.jobs),
    )
    runs = {name: [pool.submit(run, name, seed) for seed in seeds] for name in _NAMES}
    rows = ([name, *(each.result() for each in own)] for name, own in runs.items())
    show([["reached after, or short by", *(f"seed {seed}" for seed in seeds)], *rows])


if __name__ == "__main__":
    main()
