"""Every test runs apart from the developer's own settings and sound servers."""

import os
import signal
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings
from rig import Jack, Pulse, RigUnavailable
from support.system import JACK_MIDI

from rtbeat.cli.main import limit_threads, main

limit_threads()
os.environ.update(
    PULSE_SERVER="unix:/nonexistent",
    JACK_DEFAULT_SERVER="nonexistent",
    JACK_NO_START_SERVER="1",
    DBUS_SYSTEM_BUS_ADDRESS="unix:path=/nonexistent",
)
# A run started in the background inherits "ignore Ctrl-C", and would pass it on to the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def config_path(tmp_path_factory, monkeypatch):
    """Where this test's settings file would be."""
    folder = tmp_path_factory.mktemp("config")
    for name in ("CONFIG", "STATE", "DATA"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(folder))
    for name in ("APPDATA", "LOCAL_APPDATA"):
        monkeypatch.setenv(f"WIN_PD_OVERRIDE_{name}", str(folder))
    return folder / "rtbeat" / "config.toml"


@pytest.fixture
def command(capfd):
    """Runs `rtbeat` in this process, and gives its exit status, standard output and standard error."""
    return lambda *words: (main([*map(str, words)]), *capfd.readouterr())


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def pulse(monkeypatch):
    yield from _running(Pulse(), monkeypatch)


@pytest.fixture
def jack(monkeypatch):
    if not JACK_MIDI:
        pytest.skip("JACK's MIDI ports need python-rtmidi")
    yield from _running(Jack(), monkeypatch)


@pytest.fixture(scope="session")
def song(tmp_path_factory):
    """12 s of a band at 120 BPM, with its first beat at 0.5 s."""
    import soundfile

    from rtbeat.synth.music import beat_times, groove

    path = tmp_path_factory.mktemp("music") / "song.wav"
    soundfile.write(path, groove(beat_times(120, 12), 44100, duration=12), 44100)
    return path


def _running(server, monkeypatch):
    try:
        with server:
            for name, value in server.env.items():
                monkeypatch.setenv(name, value)
            yield server
    except RigUnavailable as reason:
        pytest.skip(str(reason))
