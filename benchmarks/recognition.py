"""The catalogue: whether it knows every instance at hand under another name, and what it costs."""

import subprocess
import sys
import tempfile
import zlib
from collections import Counter
from pathlib import Path
from statistics import median

from benchmarks import parts
from benchmarks.data import DATA, ROOT
from instances import catalogue
from instances.recognise import recognise
from instances.ttp_format import read_instance

_LOOKUP = """
import sys, time
from instances.ttp_format import Path, read_instance
instance = read_instance(Path(sys.argv[1]))
began = time.perf_counter()
from instances import recognise, records
records.best_known(instance.checksum, recognise.recognise(instance))
print(time.perf_counter() - began)
"""


def _recognise_all() -> Counter[str]:
    outcomes: Counter[str] = Counter()
    for cities in dict.fromkeys(name.split("_")[0] for name in parts.listed()):
        with tempfile.TemporaryDirectory() as folder:
            writer = [sys.executable, str(DATA.parent / "tools" / "write_instances.py")]
            subprocess.run([*writer, folder, f"{cities}_*"], check=True, capture_output=True)
            for path in sorted(Path(folder).iterdir()):
                match = recognise(read_instance(path.replace(path.with_name("unnamed.txt"))))
                is_itself = match and match.by_checksum and match.entry.name == path.stem
                outcomes["as itself" if is_itself else "missed"] += 1
    return outcomes


def main() -> None:
    command = [sys.executable, "-c", _LOOKUP, str(next(parts.whole_files()))]
    seconds = median(float(subprocess.check_output(command, cwd=ROOT)) for _ in range(5))
    packed = sum(len(zlib.compress(path.read_bytes())) for path in catalogue.TABLES.iterdir())
    print(f"A process's first look-up of a best known z, with its imports: {seconds:.3f} s")
    print(f"Compressed as in a wheel: {packed / 1e6:.2f} MB")
    print(f"Recognised: {dict(_recognise_all())}")


if __name__ == "__main__":
    main()
