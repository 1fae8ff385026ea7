"""A Windows Python under Wine, with the Windows wheels. Its arguments go to that Python.

    python tools/bootstrap/wine.py -m rtbeat demo

The first run installs it into .venv/windows, which needs Wine and one of micromamba, mamba and conda.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import threading
import tomllib
from pathlib import Path
from typing import IO

from environment import ROOT, VENV
from packaging.requirements import Requirement

VERSION = "3.12"
HOME = VENV / "windows"
PYTHON = HOME / "python"
PACKAGES = PYTHON / "Lib" / "site-packages"
WINDOWS = {"sys_platform": "win32", "python_version": VERSION}
# pip would judge pytest's need for colorama by this system. The checkers and the browser stay on Linux.
TEST_TOOLS = (
    "colorama",
    "hatchling",
    "hypothesis",
    "psutil",
    "pyte",
    "pytest",
    "pytest-timeout",
    "pytest-xdist",
)
WITHOUT_COPY_FILE = "import _winapi; del _winapi.CopyFile2"  # Wine 8 hangs in it, and shutil does without
ENVIRONMENT = os.environ | {
    "WINEPREFIX": str(HOME / "prefix"),
    "WINEDEBUG": "-all",
    # No installers, menus, debugger or hardware, and Microsoft's own C runtime, which comes with the Python.
    "WINEDLLOVERRIDES": "mscoree=;mshtml=;winemenubuilder.exe=d;winedbg.exe=d;winealsa.drv=d;ucrtbase=n,b",
    "WINEPATH": f"Z:{PYTHON};Z:{PYTHON}/Library/bin".replace("/", "\\"),
    "PULSE_SERVER": os.environ.get("PULSE_SERVER", "unix:/nonexistent"),  # never the desktop's sound
    "DISPLAY": "",
}


def install() -> None:
    project = (ROOT / "pyproject.toml").read_text()
    digest, stamp = hashlib.sha256(f"{project}{ROOT}{TEST_TOOLS}".encode()).hexdigest(), HOME / "installed"
    if stamp.exists() and stamp.read_text() == digest:
        return
    conda = next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)
    if not (conda and shutil.which("wine")):
        sys.exit("set-up: this needs Wine, and micromamba, mamba or conda for a Windows Python")
    print(f"set-up: installing a Windows Python into {HOME}", file=sys.stderr)
    if not (PYTHON / "python.exe").exists():
        channel = ["--override-channels", "--channel=conda-forge"]
        create = [conda, "create", "--quiet", "--yes", "--prefix", PYTHON, *channel, f"python={VERSION}"]
        _run(create, os.environ | {"CONDA_SUBDIR": "win-64"})
        (PYTHON / "DLLs" / "_wmi.pyd").unlink()  # Wine 8 crashes in it, and Python does without
        _run(["wine", "winecfg", "-v", "win10"], ENVIRONMENT)
    shutil.rmtree(PACKAGES, ignore_errors=True)
    pip = [sys.executable, "-m", "pip", "install", "-qq", "--no-compile", "--target", PACKAGES]
    wheels = ["--platform=win_amd64", f"--python-version={VERSION}", "--only-binary=:all:"]
    _run([*pip, *wheels, "--no-warn-conflicts", *_requirements(project), *TEST_TOOLS])
    _run([*pip, "--upgrade", "--no-deps", ROOT])  # for its metadata; the code is the checkout's
    shutil.rmtree(PACKAGES / "rtbeat")
    (PACKAGES / "rtbeat.pth").write_text(f"Z:{ROOT}\n{WITHOUT_COPY_FILE}\n")
    stamp.write_text(digest)


def python(arguments: list[str]) -> int:
    """Run the Windows Python. Under Wine it cannot start with a file or a socket as its output."""
    process = subprocess.Popen(
        ["wine", PYTHON / "python.exe", *arguments],
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        bufsize=0,
    )
    copier = threading.Thread(target=_copy, args=(process.stdout,), daemon=True)
    copier.start()
    status = process.wait()
    copier.join(1)  # Wine's services keep the pipe open for a while
    return status


def _copy(pipe: IO[bytes]) -> None:
    while octets := pipe.read(4096):
        os.write(1, octets)


def _requirements(project: str) -> list[str]:
    table = tomllib.loads(project)["project"]
    extras = [line for extra in ("eval", "plot") for line in table["optional-dependencies"][extra]]
    wanted = map(Requirement, [*table["dependencies"], *extras])
    return [
        f"{each.name}{each.specifier}" for each in wanted if not each.marker or each.marker.evaluate(WINDOWS)
    ]


def _run(command: list[str | Path], env: dict[str, str] | None = None) -> None:
    if subprocess.call(command, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL):
        sys.exit(f"set-up: {command[0]} failed, as shown above")


if __name__ == "__main__":
    install()
    sys.exit(python(sys.argv[1:]))
