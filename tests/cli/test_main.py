import subprocess
import sys

import pytest
from support.system import RTBEAT, rtbeat

from rtbeat.cli.main import COMMANDS, main


@pytest.mark.parametrize("command", [[], ["listen"], ["replay"], ["demo"], ["latency"]], ids=" ".join)
def test_help_loads_nothing_heavy(command):
    argv = [sys.executable, "-X", "importtime", "-m", "rtbeat", *command, "--help"]
    done = subprocess.run(argv, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.stdout.startswith(" ".join(["usage: rtbeat", *command]))
    assert "argparse" in loaded
    assert not loaded & {"numpy", "rich", "sounddevice", "soundfile"}


def test_the_version_is_printed(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.startswith("rtbeat 0.")


@pytest.mark.parametrize(
    ("argv", "status", "complaint"),
    [
        (["lissen"], 2, "invalid choice"),
        (["replay"], 2, "FILE"),
        (["replay", "a.wav", "--form", "beats"], 2, "rtbeat replay --help"),
        (["replay", "a.wav", "--bpm-range", "1", "1e9"], 2, "30 to 300"),
        (["replay", "a.wav", "--lead", "nan"], 2, "0 to 300 ms"),
        (["replay", "red\x1b[31m\n.wav"], 1, r"red\x1b[31m\n.wav"),
        (["latency"], 2, "MEASUREMENT"),
        (["latency", "clock", "--seconds", "1e9"], 2, "2 to 3600"),
        (["latency", "pipeline", "--plot", "missing/out.png"], 1, "make the folder"),
        (["latency", "loopback", "--save", "--no-config"], 2, "needs a settings file"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(capsys, argv, status, complaint):
    assert main(argv) == status
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert complaint in err


def test_a_reader_that_has_seen_enough_is_no_error(song):
    with subprocess.Popen(
        [*RTBEAT, "replay", song], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_gets_one_line(song):
    script = 'exec "$@" > /dev/full'
    done = subprocess.run(["sh", "-c", script, "-", *RTBEAT, "replay", song], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "rtbeat: No space left on device\n")


def test_without_a_command_it_lists_them():
    done = rtbeat()
    assert done.returncode == 2
    assert all(name in done.stderr for name in COMMANDS)
