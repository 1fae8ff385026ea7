"""The service of docs/unattended.md."""

import configparser
import shlex
import subprocess
import sys

from support.docs import ROOT, examples
from support.live_run import Gig
from support.system import free_port, needs, wait_until

UNIT = ROOT / "docs/rtbeat.service"


def command():
    unit = configparser.ConfigParser()
    unit.read(UNIT)
    return shlex.split(unit["Service"]["ExecStart"])


@needs("systemd-analyze")
def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    (copy := tmp_path / UNIT.name).write_text(UNIT.read_text().replace(command()[0], sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", copy], capture_output=True, text=True)
    assert (done.returncode, UNIT.name in done.stderr) == (0, False), done.stderr


@needs("jack_midi_dump")
def test_the_gear_may_be_switched_on_after_the_box(pulse, jack, song, tmp_path):
    (settings,) = [example.text for example in examples("toml") if example.place.startswith("unattended")]
    (tmp_path / "config.toml").write_text(settings.partition("web-address")[0])
    arguments = [word.replace("/var/lib/rtbeat", str(tmp_path)) for word in command()[1:]]
    with Gig(*arguments, "--control-midi", "pedal", "--osc", free_port()) as box:
        for missing in ("Scarlett", "TR-8", "pedal"):
            box.says(missing)
        pulse.plug_in("Scarlett")
        machine = jack.spawn("jack_midi_dump", "TR-8")
        box.says("Input: back to normal")
        pulse.spawn("paplay", "--latency-msec=200", "--device=Scarlett_out", song)
        wait_until(lambda: box.beats)
        assert any(" f8" in line for line in machine.stdout)
        assert box.end("SIGTERM") == 0
