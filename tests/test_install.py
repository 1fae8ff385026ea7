import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder outside the checkout that holds a built wheel, unpacked as pip would."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*-py3-none-any.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_the_weights_the_page_and_the_presets_and_nothing_beside_the_package(installed):
    for name in (
        "model/beats.npz",
        "model/bars.npz",
        "ui/page/index.html",
        "ui/page/page.js",
        "outputs/osc/presets.toml",
        "py.typed",
    ):
        assert (installed / "rtbeat" / name).exists()
    assert {path.name for path in installed.iterdir() if path.suffix != ".dist-info"} == {"rtbeat"}


def test_the_wheel_follows_a_song_without_the_checkout_or_any_extra(installed, song):
    program = f"""
import sys
sys.modules.update(dict.fromkeys(["link", "matplotlib", "mir_eval", "torch"]))
import rtbeat.cli.main
assert rtbeat.__file__.startswith({str(installed)!r})
sys.exit(rtbeat.cli.main.main(["replay", {str(song)!r}, "--format=beats"]))
"""
    env = os.environ | {"PYTHONPATH": str(installed)}
    done = subprocess.run([sys.executable, "-c", program], cwd=song.parent, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.splitlines()) > 12
