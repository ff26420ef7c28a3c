import bz2
import gzip
import lzma
import os
import resource
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from engine.model import InputError
from instances.formats.ttp import read_instance
from tests.instances.mutation import CASES, FIVE, tarred, zipped
from tests.support import COMMAND, FIXTURES, cli, rows_of, spawn

TEXT, OTHER = (CASES / "five.ttp").read_bytes(), (FIXTURES / "hamlet.ttp").read_bytes()
ONE = {"set/five.ttp": TEXT, "set/README.txt": b"hello", "__MACOSX/set/._five.ttp": b"\0"}
TWO = {"set/five.ttp": TEXT, "set/hamlet.ttp.gz": gzip.compress(OTHER)}
FORMS = {
    "five.ttp.xz": lzma.compress(TEXT),
    "five.ttp.bz2": bz2.compress(TEXT.decode().replace("\n", "\r\n").encode("utf-16")),
    **{f"{method}.zip": zipped(ONE, method) for method in (0, 8, 12, 14)},
    "a.tar": tarred(ONE),
    "a.tgz": gzip.compress(tarred(ONE)),
    "a.tar.bz2": bz2.compress(tarred(ONE)),
    "misnamed.ttp": lzma.compress(tarred(ONE)),
    "climbs.zip": zipped({"../../five.ttp": TEXT}),
}


@pytest.mark.parametrize("name", FORMS)
def test_one_instance_inside_is_simply_read(name, tmp_path):
    Path(name).write_bytes(FORMS[name])
    instance = read_instance(Path(name))
    assert (instance.name, instance.checksum) == ("five", FIVE.checksum)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == [name]


@pytest.mark.parametrize("given", ["both.zip", "both.tar.gz", "folder"])
def test_several_are_all_taken_or_else_must_be_named(given, monkeypatch):
    Path("folder").mkdir()
    for path in ("both.zip", "folder/inner.zip"):
        Path(path).write_bytes(zipped(TWO))
    Path("both.tar.gz").write_bytes(gzip.compress(tarred(TWO)))
    runs = cli("--batch", given, "--iterations", 5, "--json").lines
    assert [run["instance"] for run in runs] == ["five", "hamlet"]
    assert cli("--batch", "--resume", runs[1]["run_dir"], "--iterations", 9).code == 0
    refused = cli("check", given, CASES / "front.x")
    assert refused.code == 2 and "holds 2 files" in refused.err
    assert cli("check", refused.err.split()[-1], CASES / "front.x").code == 0
    monkeypatch.setenv("TTPQD_INSTANCES", given)
    assert cli("check", "five", CASES / "front.x").code == 0


def test_a_study_takes_an_archive():
    Path("both.zip").write_bytes(zipped(TWO))
    Path("s.toml").write_text('instances = "both.zip"\n[algorithms.a]\niterations = 5\n')
    assert cli("study", "s.toml", "--out", "out", "--jobs", 1).code == 0
    assert [row["instance"] for row in rows_of("out/results.csv")] == ["five", "hamlet"]


def test_rar_takes_an_installed_extractor_or_says_what_to_run(monkeypatch):
    Path("my set.rar").write_bytes(b"Rar!\x1a\x07\x00" + TEXT)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    with pytest.raises(InputError, match="unpack it first: bsdtar -xf 'my set.rar'"):
        read_instance(Path("my set.rar"))
    Path("unrar").write_text(
        f"#!{sys.executable}\nimport sys\n"
        "print('set\\nset/five.ttp' if sys.argv[1] == 'lb' else open(sys.argv[-2]).read()[7:])\n"
    )
    Path("unrar").chmod(0o755)
    assert read_instance(Path("my set.rar")).checksum == FIVE.checksum


def test_standard_input():
    def piped(data, *arguments):
        return subprocess.run(
            [*COMMAND, *map(str, arguments)], input=data, capture_output=True, check=True
        ).stdout

    assert b"79.7737" in piped(
        (CASES / "solver-log.txt").read_bytes(), "check", CASES / "five.ttp", "-"
    )
    piped(gzip.compress(TEXT), "--batch", "-", "--iterations", 5, "--out", "run")
    assert (
        cli("--batch", "--resume", "run", "--iterations", 9, "--json").json["instance"] == "stdin"
    )


def bombs():
    block = bytes(1 << 24)
    header = tarfile.TarInfo("big.ttp")
    header.size = 200 * len(block)
    names = tarfile.TarInfo("././@LongLink")
    names.type, names.size = tarfile.GNUTYPE_LONGNAME, header.size
    packed = gzip.compress(block, 6) * 200
    lying = bytearray(zipped({"big.ttp": bz2.compress(block) * 200}, zipfile.ZIP_STORED))
    lying[8] = lying[lying.rindex(b"PK\x01\x02") + 10] = zipfile.ZIP_BZIP2
    return {
        "gz": packed,
        "tar": gzip.compress(header.tobuf()) + packed,
        "name": gzip.compress(names.tobuf(tarfile.GNU_FORMAT)) + packed,
        "zip": bytes(lying),
    }


def test_what_unpacks_past_the_limit_is_refused_under_a_cap_on_memory():
    for name, data in bombs().items():
        Path(name).write_bytes(data)
        process = spawn(
            "check",
            name,
            CASES / "front.x",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        assert (
            "more than the limit of 400 MiB" in process.communicate()[1] and process.returncode == 2
        )
