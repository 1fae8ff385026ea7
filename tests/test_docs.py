"""Every command and example in the README and docs/ works as written. See support/docs.py."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tomllib
from contextlib import ExitStack, contextmanager, suppress

import pytest
from rig import Jack, Pulse, RigUnavailable
from support.docs import PAGES, ROOT, commands, examples, names_another_host, rtbeat_arguments
from support.fed_source import FedSource
from support.system import JACK_MIDI, needs, private_network, wait_until

from rtbeat.cli.main import main, parse_command
from rtbeat.cli.options.tracker import tracker_settings
from rtbeat.cli.wiring import wire
from rtbeat.config.buttons import read_bindings

# These install or benchmark. test_install.py covers the first kind; the scripts must at least exist.
SET_UP = re.compile(r"\s*((sudo|git|cd|pip|pipx|uv|apt|brew|source|\S*python3? -m) |(\S*python3? )?tools/)")
ENDLESS_TOOLS = ("oscdump", "jack_mclk_dump")
LIVE = "(Ctrl-C ends)"
# It notes each failure, since a pipe hides the status and Ctrl-C ends the pipe's other commands.
RTBEAT_SCRIPT = f'#!/bin/sh\ntrap : INT\n"{sys.executable}" -m rtbeat "$@" || echo "$?" >> "$FAILURES"\n'


def each(*languages, only_running=False):
    chosen = [example for example in examples(*languages) if example.runs or not only_running]
    return pytest.mark.parametrize("example", chosen, ids=[example.place for example in chosen])


@pytest.fixture(scope="module")
def stage():
    """The rig's PulseAudio, and the environment in which both its servers are found."""
    if not private_network():
        pytest.skip("needs a network namespace, since the examples use fixed ports")
    with ExitStack() as servers:
        try:
            pulse, jack = servers.enter_context(Pulse()), servers.enter_context(Jack())
        except RigUnavailable as reason:
            pytest.skip(str(reason))
        yield pulse, pulse.env | jack.env


@pytest.fixture(scope="module")
def music(tmp_path_factory, song):
    folder = tmp_path_factory.mktemp("docs")
    shutil.copy(song, folder)
    others = [folder / f"song.{suffix}" for suffix in ("flac", "mp3", "m4a")]
    subprocess.run(["ffmpeg", "-v", "error", "-i", song, *others], check=True)
    (folder / "recordings").mkdir()
    shutil.copy(song, folder / "recordings")
    beats = "".join(f"{(count + 1) / 2}\t{count % 4 + 1}\n" for count in range(23))
    (folder / "recordings/song.beats").write_text(beats)
    for name in ("examples", "tools"):
        shutil.copytree(ROOT / name, folder / name)
    return folder


@pytest.fixture
def shell(stage, music, tmp_path):
    """Runs a line in a folder of music, on the rig, with Ctrl-C once `is_running(stdout, stderr)`."""
    shutil.copytree(music, folder := tmp_path / "home")
    (programs := tmp_path / "bin").mkdir()
    scripts = {"rtbeat": RTBEAT_SCRIPT, "python": f'#!/bin/sh\nexec "{sys.executable}" "$@"\n'}
    for name, script in scripts.items():
        (programs / name).write_text(script)
        (programs / name).chmod(0o755)
    failures, out, err = (tmp_path / name for name in ("failures", "out", "err"))
    own = {"PATH": f"{programs}:{os.environ['PATH']}", "FAILURES": str(failures), "PYTHONUNBUFFERED": "1"}

    def run(line, is_running):
        with _started(
            f"trap : INT\n{line}", out, err, cwd=folder, env=os.environ | stage[1] | own
        ) as process:
            wait_until(
                lambda: process.poll() is not None or is_running(out.read_text(), err.read_text()), 120
            )
            if interrupted := process.poll() is None:
                os.killpg(process.pid, signal.SIGINT)
            status, complaints = process.wait(30), err.read_text()
        assert not failures.exists() and (interrupted or status == 0), f"{line}\n{complaints}"
        assert "Traceback" not in complaints or complaints.endswith("KeyboardInterrupt\n"), complaints

    return run


@contextmanager
def _started(script, out, err, **options):
    with out.open("w") as stdout, err.open("w") as stderr:
        streams = {"stdin": subprocess.DEVNULL, "stdout": stdout, "stderr": stderr}
        command = [*private_network(), "bash", "-c", script]
        process = subprocess.Popen(command, start_new_session=True, **streams, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@each("sh")
def test_each_command_is_one_that_exists(example):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    for words in (words for line in example.lines() for words in commands(line)):
        for word in words:
            if word.startswith(("tools/", "examples/", "tests/")):
                assert (ROOT / word).exists()
            if named := re.match(r"(?:\.|rtbeat)\[(.+)\]", word):
                assert set(named[1].split(",")) <= set(extras)
        if (arguments := rtbeat_arguments(words)) is None:
            continue
        if {"--help", "--version"} & set(arguments):
            with suppress(SystemExit):
                assert main(arguments) == 0
        else:
            tracker_settings(parse_command([*arguments, *["--no-config"] * ("--config" in arguments)]))


@needs("ffmpeg")
@each("sh", only_running=True)
def test_each_command_runs(example, shell):
    for line in example.lines():
        line = re.sub(r"^(python )?tools/run\b", "rtbeat", line)
        if SET_UP.match(line) or names_another_host(line) or line.startswith(ENDLESS_TOOLS):
            continue
        if not JACK_MIDI and re.search(r"--(midi|port) ", line):
            pytest.skip("JACK's MIDI ports need python-rtmidi")
        line = line.replace("latency clock", "latency clock --seconds 2")
        line = line.replace("latency pipeline", "latency pipeline --seconds 6")
        live = line.startswith("python examples/")
        shell(line, lambda out, err, live=live: LIVE in err or (live and out))


@needs("ffmpeg")
def test_a_failure_is_noticed_even_inside_a_pipe(shell):
    with pytest.raises(AssertionError, match="does not exist"):
        shell("rtbeat replay missing.wav | cat", lambda *_: False)


@each("python")
def test_each_program_compiles(example):
    compile(example.text, example.place, "exec")


@needs("ffmpeg")
@each("python", only_running=True)
def test_each_program_runs(example, shell, stage, song, tmp_path):
    assert not names_another_host(example.text)
    (tmp_path / "example.py").write_text(example.text, encoding="utf-8")
    live = "listen(" in example.text
    player = live and stage[0].play(song)
    shell(f"python {tmp_path}/example.py", lambda out, _: live and (out or player.poll() is not None))
    if player:
        player.terminate()


@each("toml")
def test_each_settings_file_is_accepted(example, tmp_path):
    (tmp_path / "config.toml").write_text(example.text, encoding="utf-8")
    args = parse_command(["listen", "--config", str(tmp_path / "config.toml")])
    wire(args, FedSource())
    read_bindings(args.options.config)
    assert args.options.config.values


def test_no_example_escapes_under_another_language():
    assert examples("sh")
    assert not examples("", "bash", "shell", "console", "py")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)(#([^)]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
