"""Pictures of the stored version 1 run. After a deliberate change: pytest --snapshot-update."""

import re
import shutil
from pathlib import Path

import pytest
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

from tests.support import FIXTURES
from tests.ttpqd_tui.app.support import using


class Svg(SingleFileSnapshotExtension):
    file_extension = "svg"
    _write_mode = WriteMode.TEXT


@pytest.mark.parametrize(
    ("size", "keys"),
    [((80, 24), ""), ((200, 50), ""), ((80, 24), "d v left"), ((80, 24), "s")],
    ids=["80x24", "200x50", "light-tour", "settings"],
)
async def test_screen(snapshot, size, keys):
    shutil.copytree(FIXTURES / "version1" / "run", "run")
    async with using(None, size, resume=Path("run")) as user:
        await user.sees("done")
        await user.press(*keys.split())
        await user.pilot.wait_for_scheduled_animations()
        await user.pilot.pause(0.3)
        picture = user.app.export_screenshot(simplify=True)
    # Web fonts are a download, and the identifiers are a hash of things that are not seen.
    picture = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)
    assert re.sub(r"terminal-\d+", "terminal", picture) == snapshot(extension_class=Svg)
