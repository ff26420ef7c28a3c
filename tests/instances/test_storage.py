import errno
from pathlib import Path

import pytest

from instances.files.storage import StorageError, atomic_file, write_text
from instances.files.text import safe_name
from instances.formats.tables import csv_text, markdown_text
from ttpqd_tui.reports.latex import latex_text
from ttpqd_tui.reports.table import Group, Table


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
    table = Table("name", "title", "", [Group("", ("h",))], [[r"a_b & \input{x}"]])
    assert r"a\_b \& {\textbackslash}input\{x\} \\" in latex_text(table)
    assert [safe_name(name) for name in ("../../etc/passwd", "a [b]", "..")] == [
        "etc_passwd",
        "a_b",
        "instance",
    ]


def test_a_replacement_that_is_refused_for_a_moment_is_tried_again(monkeypatch):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def as_on_windows(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    write_text(Path("file"), "new")
    assert Path("file").read_text() == "new" and not refusals
