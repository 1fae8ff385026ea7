"""Sound and MIDI devices without hardware: a PulseAudio null sink and a JACK dummy server.

Each server is private, so several rigs run at once and none touches the desktop's own sound.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

RATE = 48_000
TIMEOUT = 30  # seconds that a server may take to start on a loaded machine
DELAY_LINE = Path(__file__).with_name("delay_line.py")


class RigUnavailable(Exception):
    """This machine lacks what the rig needs."""


class _Server:
    """A context manager. Clients find the server through `env`."""

    PROGRAMS: tuple[str, ...]
    env: dict[str, str]

    def __enter__(self) -> Self:
        if sys.platform != "linux":
            raise RigUnavailable("the virtual sound rig runs on Linux only")
        if missing := [program for program in ("setpriv", *self.PROGRAMS) if not shutil.which(program)]:
            raise RigUnavailable(f"the virtual sound rig needs {', '.join(missing)}")
        self._folder = Path(tempfile.mkdtemp(prefix="rtbeat-rig-"))
        self._processes: list[subprocess.Popen[str]] = []
        try:
            self._prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in reversed(self._processes):  # the server last
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(3)
            process.kill()
            process.wait()
            if process.stdout:
                process.stdout.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def start(self) -> None:
        """Start the server, and return once it answers."""
        raise NotImplementedError

    def kill(self) -> None:
        """End the server with no warning, as a pulled cable would. `start` brings it back."""
        self._server.kill()
        self._server.wait()

    def spawn(self, *command: object) -> subprocess.Popen[str]:
        """A client that ends with the rig. Its output can be read line by line."""
        return self._popen(["stdbuf", "-oL", *command], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)

    def _prepare(self) -> None:
        raise NotImplementedError

    def _popen(self, command: list[object], **options: Any) -> subprocess.Popen[str]:
        options.setdefault("env", os.environ | self.env)
        words = ["setpriv", "--pdeathsig=TERM", *map(str, command)]  # so that a killed test leaves nothing
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, text=True, **options)
        self._processes.append(process)
        return process

    def _ask(self, *command: str) -> subprocess.CompletedProcess[str]:
        env = os.environ | self.env
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=TIMEOUT)

    def _serve(self, command: list[object], answers: Callable[[], bool], **extra_env: str) -> None:
        log = self._folder / "log"
        with log.open("w") as file:
            self._server = self._popen(
                command, stdout=file, stderr=file, env=os.environ | self.env | extra_env
            )
        deadline = time.monotonic() + TIMEOUT
        while not answers():
            if self._server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command[0]} did not start: {log.read_text()[-500:]}")
            time.sleep(0.05)


class Pulse(_Server):
    """The audio device "pulse", whose output is heard at its own input."""

    PROGRAMS = ("pulseaudio", "pactl", "paplay")

    def start(self) -> None:
        address = self._folder / "socket"
        address.unlink(missing_ok=True)
        command: list[object] = [
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
            *("--disable-shm", "--realtime=no", "--log-target=stderr"),
            # Without rewinds the sink buffers 50 ms, not 2 s, so a new stream starts at once.
            f"--load=module-null-sink sink_name=rig rate={RATE} channels=2 format=float32le norewinds=1",
            f"--load=module-native-protocol-unix socket={address} auth-anonymous=1",
        ]
        home = str(self._folder)
        self._serve(
            command,
            lambda: address.exists() and not self._ask("pactl", "info").returncode,
            HOME=home,
            XDG_CONFIG_HOME=home,
            XDG_RUNTIME_DIR=home,
        )

    def play(self, path: Path) -> subprocess.Popen[str]:
        """Play a sound file at the input."""
        # With a short buffer, a player that is kept waiting for the CPU leaves gaps in the music.
        return self.spawn("paplay", "--latency-msec=5000", path)

    def plug_in(self, name: str, positions: str = "front-left,front-right") -> None:
        """Add an interface: the input `name`, which hears what is played on the output `name`_out."""
        layout = [f"channels={positions.count(',') + 1}", f"channel_map={positions}"]
        output = f"module-null-sink sink_name={name}_out rate={RATE} norewinds=1"
        source = f"module-remap-source master={name}_out.monitor source_name={name}"
        source += f" source_properties=device.description={name}"
        self._modules[name] = [
            self.pactl("load-module", *words.split(), *layout) for words in (output, source)
        ]

    def unplug(self, name: str) -> None:
        for module in reversed(self._modules.pop(name)):
            self.pactl("unload-module", module)

    def pactl(self, *words: str) -> str:
        done = self._ask("pactl", *words)
        done.check_returncode()
        return done.stdout.strip()

    def _prepare(self) -> None:
        self._modules: dict[str, list[str]] = {}
        server = f"unix:{self._folder / 'socket'}"
        self.env = {"PULSE_SERVER": server, "PULSE_SINK": "rig", "PULSE_SOURCE": "rig.monitor"}


class Jack(_Server):
    """A JACK server, for MIDI ports and for audio that is wired sample for sample."""

    PROGRAMS = ("jackd", "jack_lsp", "jack_connect")
    PERIOD = 512  # samples
    MOST_SERVERS = 6

    def start(self) -> None:
        command = ["jackd", "-n", self._name, "-R", "-S", "-d", "dummy", "-r", RATE, "-p", self.PERIOD]
        self._serve(command, lambda: bool(self.ports()))

    def ports(self) -> list[str]:
        return [line for line in self._ask("jack_lsp").stdout.splitlines() if ":" in line]

    def connect(self, source: str, destination: str) -> None:
        self._ask("jack_connect", source, destination).check_returncode()

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self._claim.close()

    def _prepare(self) -> None:
        # JACK's machine-wide table holds eight names and keeps those of killed servers, so they are reused.
        self._claim = socket.socket(socket.AF_UNIX)
        for number in range(self.MOST_SERVERS):
            self._name = f"rtbeat-rig{number}"
            with suppress(OSError):
                self._claim.bind(f"\0{self._name}")  # an abstract socket: a lock that dies with us
                break
        else:
            raise RuntimeError(f"{self.MOST_SERVERS} JACK rigs are running already")
        self.env = {
            "JACK_DEFAULT_SERVER": self._name,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }
