import errno

import pytest

from instances.files.storage import StorageError, atomic_file
from instances.files.text import safe_name
from instances.formats.tables import csv_text, markdown_text
from ttpqd_tui.report.latex import latex_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (folder := tmp_path / "folder").mkdir()
    (folder / "file").write_text("old")
    with pytest.raises(StorageError, match="No space"), atomic_file(folder / "file") as file:
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("file", "old")]


def test_users_text_stays_text():
    assert csv_text([["=1+1", "-5.5", -3, "a,b", None]]) == '\'=1+1,-5.5,-3,"a,b",\n'
    assert r"| a\|b \<i\> \*x* a_b | 2+ 3* |" in markdown_text(
        [["h", "k"], ["a|b <i> *x* a_b", "2+ 3*"]]
    )
    assert r"a\_b \& \textbackslash{}input\{x\} \\" in latex_text([["h"], [r"a_b & \input{x}"]])
    assert [safe_name(name) for name in ("../../etc/passwd", "a [b]", "..")] == [
        "etc_passwd",
        "a_b",
        "instance",
    ]
