"""`hunt`."""

from engine.checks import whole
from engine.model import InputError
from engine.settings import Settings
from ttpqd_tui.cli.console import PROGRAM, read_source
from ttpqd_tui.cli.options import Count, HuntOptions, Jobs, Json, Scheduler, given_options
from ttpqd_tui.cli.standing_command import print_standings
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.jobs.pool import Workers
from ttpqd_tui.jobs.watching import attended, load_kernels
from ttpqd_tui.progress import say


def hunt(
    *patterns: str,
    passes: Count = "1",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    options: HuntOptions | None = None,
) -> int:
    """Improve your ledger over many instances. Run it again to continue.

    The limits are for each run. By default they go by the instance's size. The seed is that of the
    first pass, and by default a new one each time that the same hunt has finished.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either such as 'u574_*', @article, @category or @all.
    passes
        A later pass takes those below the published value, and the quarter that gained most.
    """
    from ttpqd_tui.hunt.entries import hunt_entries_of
    from ttpqd_tui.hunt.hunter import Hunter, Listener

    if not patterns:
        raise InputError("name the instances to hunt on, such as 'u574_*' or @category")
    workers = Workers.of(jobs, scheduler)
    settings = Settings.of(**(given := given_options(options)))
    count, entries = whole(1, 10_000)("passes", passes), hunt_entries_of(patterns)
    with attended(clock=PROGRAM) as watcher, workers.pool(len(entries), settings.threads) as pool:
        if scheduler is None:
            load_kernels(watcher.show, settings)
        listener, seed = Listener(read_source, watcher), settings.seed if "seed" in given else None
        hunter = Hunter(
            entries, settings.time_limit, listener, settings.iterations, seed, settings.threads
        )
        try:
            hunter.run(pool, count)
        except KeyboardInterrupt:
            say("Interrupted. Every finished run is kept, and the same command goes on.")
            return INTERRUPTED
        finally:
            hunter.close()
    rows = [
        {"instance": q.name, **hunter.standing_of(q), "error": hunter.faults.get(q.key)}
        for q in entries
    ]
    print_standings(rows, as_json)
    if hunter.faults:
        say(f"{len(hunter.faults)} of the {len(entries)} instances failed.")
    return FAILED if hunter.faults else DONE
