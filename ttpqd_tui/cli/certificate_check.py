"""`check --certificate`."""

from pathlib import Path

from engine.model import Instance
from ttpqd_tui.cli.console import print_json
from ttpqd_tui.exit_codes import DONE, FAILED
from ttpqd_tui.jobs.drive import interruptibly
from ttpqd_tui.progress import progress, say
from ttpqd_tui.proofs.certificates import verify


def check_certificate(instance: Instance, path: Path, as_json: bool) -> int:
    with progress(f"checking {path}"):
        verdict = interruptibly(verify, instance, path)
    if as_json:
        print_json({"instance": instance.name, "file": path, **verdict._asdict()})
    if verdict.z is None or verdict.upper_bound is None:
        say(f"{path} does not hold: {verdict.reason}")
        return FAILED
    if not as_json:
        room = verdict.upper_bound - verdict.z
        print(f"Verified: no solution of {instance.name} has z above {verdict.upper_bound:,.4f}.")
        standing = (
            f"is optimal to within {room:.2g}" if verdict.optimal else f"lies {room:,.2f} below"
        )
        print(f"The certificate's solution has z = {verdict.z:,.4f}, which {standing}.")
    return DONE
