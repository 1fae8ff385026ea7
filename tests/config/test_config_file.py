import tomllib

import pytest

from rtbeat import RtbeatError
from rtbeat.config.config_file import default_path, load_config
from rtbeat.config.saving import save_calibration

HANDWRITTEN = """\
# Our rehearsal room
offset   = -5  # by ear, with the café's PA
osc = [
    "127.0.0.1:9000",  # lights
]

[calibration.Downmixer]
input = 3  # measured in spring

# The pedal board
[controls]
tap = "cc 64"
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "config.toml"


def test_the_tests_never_see_the_developers_own_file(config_path):
    assert default_path() == config_path


def test_the_first_calibration_makes_the_file_with_its_version(config_path):
    save_calibration(config_path, 'My "USB" mic.', round_trip=0.0213, input_share=0.01)
    calibration = {'My "USB" mic.': {"round-trip": 21.3, "input": 10}}
    assert tomllib.loads(config_path.read_text()) == {"version": 1, "calibration": calibration}
    assert load_config(config_path).input_latency('My "USB" mic.') == 0.01
    assert load_config(config_path).input_latency("another") is None


def test_a_calibration_survives_replugging(path):
    save_calibration(path, "Scarlett: USB Audio (hw:1,0)", round_trip=0.02, input_share=0.008)
    assert load_config(path).input_latency("Scarlett: USB Audio (hw:2,0)") == 0.008


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_saving_keeps_the_users_comments_encoding_and_line_ends(path, encoding, end):
    path.write_bytes(HANDWRITTEN.replace("\n", end).encode(encoding))
    save_calibration(path, "Downmixer", round_trip=0.01, input_share=0.004)
    save_calibration(path, "Laptop", round_trip=0.05, input_share=0.02)
    lines = iter(path.read_bytes().decode(encoding).split(end))
    assert all(line in lines for line in HANDWRITTEN.replace("= 3 ", "= 4.0 ").splitlines())
    config = load_config(path)
    assert config.flags() == {"offset": -5, "osc": ["127.0.0.1:9000"]}
    assert config.table("controls") == {"tap": "cc 64"}
    assert [config.input_latency(name) for name in ("Downmixer", "Laptop")] == [0.004, 0.02]


@pytest.mark.parametrize(
    "text",
    [
        "offset = 1\ncalibration = { Old = { input = 3 } }",
        "offset = 1\n[calibration]\nOld = { input = 3 }",
        "offset = 1\n[calibration.Old]\ninput = 3\n[controls]\n[calibration.New]\ninput = 9",
    ],
)
def test_saving_copes_with_other_ways_to_write_a_table(path, text):
    path.write_text(text)
    save_calibration(path, "New", round_trip=0.01, input_share=0.005)
    config = load_config(path)
    assert (config.flags(), config.input_latency("Old"), config.input_latency("New")) == (
        {"offset": 1},
        0.003,
        0.005,
    )


@pytest.mark.parametrize(
    ("octets", "complaint"),
    [
        (b"# mine\nmidi = TR-8\n", "line 2: cannot read `midi = TR-8`"),
        ("offset =\xa01".encode(), "line 1: .*<no-break space>"),
        (b"offset = 1\noffset = 2", "line 2: .*each key once"),
        (b"\n\nosc = [\n", "line 3: cannot read"),
        (b'\nmidi = "Caf\xe9"', "line 2: .*save the file as UTF-8"),
        (b"\nversion = 2", "line 2: .*upgrade rtbeat"),
        (b'version = "one"', "line 1: .*write version = 1"),
        (b"\ncalibration = 5", r"line 2: .*under \[calibration\]"),
        (b"[calibration.A]\ninput = 1\n[calibration.B]\n\ninput = -4", "line 5: .*0 to 1000 ms"),
        (b"[calibration.A]\ninput = nan", "line 2: .*0 to 1000 ms"),
        (b'[calibration.A]\ninput = "4 ms"', "line 2: .*number of milliseconds"),
        (b"[calibration.A]\nround_trip = 4", "line 2: .*did you mean round-trip"),
        (b"[calibration.A]\ninput = 4\noffset = 2", r"line 3: .*above the first \[table\]"),
        (b"calibration.Old.input = 3\noffset = 1", "left as it was"),
        (b"#" * 200_000, "over 100 kB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_blamed_by_line_and_never_overwritten(path, octets, complaint):
    path.write_bytes(octets)
    with pytest.raises(RtbeatError, match=rf"config\.toml.*{complaint}"):
        save_calibration(path, "A", round_trip=0.01, input_share=0.005)
    assert path.read_bytes() == octets


def test_a_calibration_holds_in_another_socket(config_path):
    save_calibration(config_path, "Microphone (2- Scarlett)", round_trip=0.02, input_share=0.008)
    config = load_config(config_path)
    assert config.input_latency("Microphone (3- Scarlett)") == 0.008
    assert config.input_latency("Microphone (Zoom)") is None
