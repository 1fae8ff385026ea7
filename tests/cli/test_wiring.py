import socket

import pytest
from support.fed_source import FedSource
from support.system import rtbeat

from rtbeat.cli.main import parse_command
from rtbeat.cli.wiring import wire
from rtbeat.outputs.osc.presets import built_in_presets

OWN_PRESET = '[presets.fog]\nmessages = [{ on = "bar", address = "/fog" }]\n'


def outputs(*flags):
    performance, _ = wire(parse_command(["listen", *flags]), FedSource())
    return [(output.name, output.offset) for output in performance.outputs]


@pytest.mark.parametrize(
    ("flags", "output"),
    [
        ("--osc-preset resolume", ("resolume 127.0.0.1:7000", 0)),
        ("--osc-preset resolume@-40", ("resolume 127.0.0.1:7000", -0.04)),
        ("--osc-preset grandma3=desk.local", ("grandma3 desk.local:8000", 0)),
        ("--osc-preset reaper=8100", ("reaper 127.0.0.1:8100", 0)),
        ("--osc-preset phase=10.0.0.2:5000@5", ("phase 10.0.0.2:5000", 0.005)),
        ("--osc 9000@-5", ("OSC 127.0.0.1:9000", -0.005)),
        ("--os2l 127.0.0.1", ("OS2L 127.0.0.1:9996", 0)),
        ("--os2l lights:9000@-20", ("OS2L lights:9000", -0.02)),
        ("--qlcplus 127.0.0.1", ("QLC+ 127.0.0.1:9996", 0)),
        ("--click Headphones@-3", ("click Headphones", -0.003)),
        ("--link --link-offset -8", ("Ableton Link", -0.008)),
    ],
)
def test_each_target_has_its_usual_port_and_its_own_offset(flags, output):
    assert outputs(*flags.split()) == [output]


def test_the_settings_file_adds_presets(tmp_path):
    (tmp_path / "gig.toml").write_text(OWN_PRESET)
    assert outputs("--osc-preset", "fog=9000", "--config", str(tmp_path / "gig.toml")) == [
        ("fog 127.0.0.1:9000", 0)
    ]


def test_the_help_names_every_preset():
    words = rtbeat("listen", "--help").stdout.replace("-\n", "-").replace(" ", "")
    assert [name for name in built_in_presets() if name not in words] == []


@pytest.mark.parametrize(
    ("flags", "settings", "complaint"),
    [
        ("--osc-preset resolum", "", "choose one of resolume"),
        ("--osc-preset fog", OWN_PRESET, "fog=HOST:PORT"),
        ("--control-port 70000", "", "1 to 65535"),
        ("--control-port {busy}", "", "cannot listen on 127.0.0.1"),
        ("", '[controls]\ntap = "cc 64"\nhold = "cc 300"', "line 3"),
        ("", '[controls]\ntap = "cc 64"\nhold = ["cc 64"]', "presses tap already"),
        ("", OWN_PRESET.replace("bar", "bars"), "line 1"),
    ],
)
def test_a_mistake_ends_the_run_with_one_line(song, tmp_path, flags, settings, complaint):
    (tmp_path / "gig.toml").write_text(settings)
    with socket.socket(type=socket.SOCK_DGRAM) as busy:
        busy.bind(("127.0.0.1", 0))
        words = flags.format(busy=busy.getsockname()[1]).split()
        result = rtbeat("replay", song, "--realtime", "--config", tmp_path / "gig.toml", *words)
    assert result.returncode != 0
    assert complaint in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_what_is_left_out_of_a_set_list_is_said(tmp_path, capfd):
    (tmp_path / "songs.csv").write_text("Song,BPM,Singer\nOne,100,Jo\n")
    outputs("--setlist", str(tmp_path / "songs.csv"))
    assert "Singer" in capfd.readouterr().err
