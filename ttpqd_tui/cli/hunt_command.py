"""`hunt`."""

import contextlib

from engine.checks import whole
from engine.model import InputError
from engine.settings import Settings
from ttpqd_tui.cli.console import Count, Json, Seconds, Whole, load_kernels, read_source
from ttpqd_tui.cli.standing_command import print_standings
from ttpqd_tui.cli.study_commands import check_workers
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.progress import progress, say
from ttpqd_tui.wording import duration


def hunt(
    *patterns: str,
    time_limit: Seconds = None,
    iterations: Count = None,
    seed: Count = None,
    passes: Count = "1",
    jobs: Whole | None = None,
    scheduler: str | None = None,
    as_json: Json = False,
) -> int:
    """Improve your ledger over many instances. Run it again to continue.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either such as 'u574_*', @article, @category or @all.
    time_limit
        Seconds for each run. Default: by the instance's size, and longer for a map's first few.
    iterations
        Offspring for each run, in place of the default time.
    seed
        Of the first pass. Default: 1, and new ones each time that the same hunt has finished.
    passes
        A later pass takes those below the published value, and the quarter that gained most.
    jobs
        Local processes. Default: one for each core.
    scheduler
        The address of a Dask scheduler to run on instead.
    """
    from ttpqd_tui.hunt.entries import hunt_entries_of
    from ttpqd_tui.hunt.hunter import Hunter, Listener
    from ttpqd_tui.workers.backends import open_backend

    if not patterns:
        raise InputError("name the instances to hunt on, such as 'u574_*' or @category")
    check_workers(jobs, scheduler)
    settings, count = (
        Settings.of(time_limit=time_limit, iterations=iterations, seed=seed),
        whole(1, 10_000)("passes", passes),
    )
    entries = hunt_entries_of(patterns)
    with contextlib.ExitStack() as stack:
        backend = stack.enter_context(contextlib.closing(open_backend(jobs, scheduler)))
        if scheduler is None:
            load_kernels(settings)
        bar = stack.enter_context(progress(log_every=10))

        def show(done: int, total: int, left: float) -> None:
            bar(f"{done} of {total} runs of this pass, {duration(left)} left", done / max(total, 1))

        hunter = Hunter(
            entries,
            settings.time_limit,
            Listener(read_source, say, show),
            settings.iterations,
            None if seed is None else settings.seed,
        )
        stack.callback(hunter.close)
        try:
            hunter.run(backend, count)
        except KeyboardInterrupt:
            say("Interrupted. Every finished run is kept, and the same command goes on.")
            return INTERRUPTED
    rows = [
        {"instance": q.name, **hunter.standing_of(q), "error": hunter.faults.get(q.key)}
        for q in entries
    ]
    print_standings(rows, as_json)
    if hunter.faults:
        say(f"{len(hunter.faults)} of the {len(entries)} instances failed.")
    return FAILED if hunter.faults else DONE
