"""Build a wheel that does not ask for pyspark, for clusters that bring their own.

python jobs/cluster_wheel.py DIR
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]


def build(target: str) -> None:
    settings, removed = re.subn(
        r'\n *"pyspark[^"]*",.*', "", (PROJECT / "pyproject.toml").read_text()
    )
    if removed != 1:
        sys.exit("pyproject.toml does not list pyspark on a line of its own.")
    with tempfile.TemporaryDirectory() as copy:
        Path(copy, "pyproject.toml").write_text(settings)
        shutil.copy(PROJECT / "README.md", copy)
        shutil.copytree(PROJECT / "wkshell_spark", Path(copy, "wkshell_spark"))
        pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir"]
        subprocess.run([*pip, target, copy], check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    build(sys.argv[1])
