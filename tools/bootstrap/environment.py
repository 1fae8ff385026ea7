"""The set-up behind tools/run and tools/check: a virtual environment in .venv, and Debian's packages.

It uses the standard library alone, in a form that an old Python can read far enough to complain.
"""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if sys.platform == "win32" else "bin")
PYTHON = PROGRAMS / ("python.exe" if sys.platform == "win32" else "python")
OLDEST_PYTHON = (3, 11)


def prepare(extra, debian_packages):
    """Install rtbeat with `extra`, unless that is done, and put its programs first on the PATH."""
    if not PYTHON.exists():
        _create()
    # A stamp names what was installed, so a changed pyproject.toml or a moved checkout installs again.
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra}"
    if not stamp.exists() or stamp.read_text() != digest:
        install_debian_packages(debian_packages)
        _say(f"installing rtbeat[{extra}] into {VENV}, which takes a minute or two")
        install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
        if subprocess.call([*install, f".[{extra}]"], cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr):
            sys.exit("set-up: pip failed, as shown above: check the network and run this again")
        stamp.write_text(digest)
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"


def install_debian_packages(packages):
    """Install those that are missing. Failure is survivable: only what needs them stops working."""
    if not shutil.which("apt-get"):
        return
    missing = [package for package in packages if _status(package) != "installed"]
    if not missing:
        return
    _say(f"installing {' '.join(missing)} with apt-get")
    sudo = [] if os.geteuid() == 0 else ["sudo"] if sys.stdin and sys.stdin.isatty() else ["sudo", "-n"]
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=120"]
    install = [*apt, "install", "--no-install-recommends", "--no-remove", *missing]
    quietly = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    if not sudo or shutil.which("sudo"):
        subprocess.call([*apt, "update"], **quietly)
        if not subprocess.call(install, **quietly):
            return
    _say(f"going on without them; as root, run: apt-get install {' '.join(missing)}")


def _create():
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("set-up: this is Python {}.{}: rtbeat needs 3.11 or later".format(*sys.version_info))
    if not importlib.util.find_spec("ensurepip"):  # Debian ships it apart
        install_debian_packages(["python3-venv"])
    if subprocess.call([sys.executable, "-m", "venv", "--clear", VENV], stdout=sys.stderr):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(f"set-up: {VENV} could not be made, as shown above")


def _status(package):
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}\n", package]
    return subprocess.run(query, capture_output=True, text=True).stdout.partition("\n")[0]


def _say(message):
    print(f"set-up: {message}", file=sys.stderr, flush=True)
