"""The table of a run's options, and the one typed value that holds them all."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from rtbeat.audio.pcm import SAMPLE_BYTES
from rtbeat.audio.source import BUFFER_LIMITS, DEFAULT_BUFFER
from rtbeat.config.address import LOOPBACK, Address, read_address
from rtbeat.config.config_file import Config
from rtbeat.export.lines import FORMATS, Format
from rtbeat.option import Choice, Milliseconds, Number, Option, Switch, Text, options_of
from rtbeat.outputs.kinds import NOTE
from rtbeat.outputs.protocol import OFFSET
from rtbeat.outputs.targets import Target, target_options, targets_in
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import CHANNEL_LIMITS, RATE_LIMITS, Settings

# The headings in `--help`.
INPUT = "input"
RAW = "raw audio on standard input (a header overrules these)"
PADS = "drum pads and triggers"
RECORDING = "recording"
OUTPUTS = "outputs (after a target, @MS is its own offset, and @MS,OPTION=VALUE sets an option)"
CLOCK = "MIDI clock"
CONTROLS = "controls"
SONGS = "songs"
TRACKER = "tracker"

WEB_PORT = 8120
BUFFER = Milliseconds((BUFFER_LIMITS[0] * 1000, BUFFER_LIMITS[1] * 1000), whole=True)
CHANNEL = Number(CHANNEL_LIMITS, whole=True)


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the flags and the settings file ask for. Times are seconds."""

    config: Config = field(default_factory=Config)
    typed: frozenset[str] = frozenset()  # the names of those that came from a flag
    given: frozenset[str] = frozenset()  # the same, with those from the settings file
    tracker: Settings = field(default_factory=Settings)
    transport: TransportOptions = field(default_factory=TransportOptions)
    outputs: tuple[Target, ...] = ()

    input: Annotated[
        str | None,
        Option(
            Text(),
            "part of a device's name (see `rtbeat devices`), or - for standard input",
            metavar="NAME",
            group=INPUT,
        ),
    ] = None
    system_audio: Annotated[bool, Option(Switch(), "follow what this computer is playing", group=INPUT)] = (
        False
    )
    channel: Annotated[
        int | None,
        Option(
            CHANNEL,
            "use this channel alone, counted from 1 (default: 1 and 2 mixed)",
            metavar="N",
            noun="the channel",
            group=INPUT,
        ),
    ] = None
    reference_channel: Annotated[
        int | None,
        Option(
            CHANNEL,
            "this channel carries what the machines play, which is then taken out of the microphone",
            metavar="N",
            noun="the reference channel",
            group=INPUT,
        ),
    ] = None
    buffer: Annotated[
        float | None,
        Option(
            BUFFER,
            "analyse a device's audio this much at a time, {:g} to {:g}: less is quicker and costs more CPU "
            "(default: {:g}, less for levels or --lead)".format(*BUFFER.limits, DEFAULT_BUFFER * 1000),
            metavar="MS",
            noun="the buffer",
            group=INPUT,
        ),
    ] = None
    wait: Annotated[
        bool, Option(Switch(), "wait for devices and ports that are not there yet", group=INPUT)
    ] = False

    rate: Annotated[
        int | None,
        Option(
            Number(RATE_LIMITS, "Hz", whole=True),
            "its sample rate",
            metavar="HZ",
            noun="the sample rate",
            group=RAW,
        ),
    ] = None
    channels: Annotated[
        int,
        Option(
            CHANNEL,
            "how many channels it has (default: 1)",
            metavar="COUNT",
            noun="the number of channels",
            group=RAW,
        ),
    ] = 1
    sample_format: Annotated[str, Option(Choice(SAMPLE_BYTES), "its samples (default: s16le)", group=RAW)] = (
        "s16le"
    )

    input_midi: Annotated[
        str | None,
        Option(
            Text(),
            "follow the MIDI input with this in its name; --channel is then a MIDI channel",
            metavar="NAME",
            group=PADS,
        ),
    ] = None
    record: Annotated[
        Path | None,
        Option(
            Text(Path),
            "keep the input and every press here, for `rtbeat replay FOLDER`",
            metavar="FOLDER",
            group=RECORDING,
        ),
    ] = None

    format: Annotated[
        Format | None,
        Option(
            Choice(FORMATS), "print a line for each beat (default: text, or the terminal view)", group=OUTPUTS
        ),
    ] = None
    muted: Annotated[
        tuple[str, ...],
        Option(
            Text(),
            "open the output of this full name, but send nothing",
            metavar="OUTPUT",
            repeats=True,
            group=OUTPUTS,
        ),
    ] = ()
    offset: Annotated[
        float,
        Option(
            OFFSET,
            "move every output; negative fires earlier",
            metavar="MS",
            noun="the offset",
            group=OUTPUTS,
        ),
    ] = 0.0
    midi_note: Annotated[
        int | None,
        Option(
            NOTE,
            "also play this note on each beat, on channel 10",
            metavar="NOTE",
            noun="the MIDI note",
            group=CLOCK,
        ),
    ] = None

    web: Annotated[
        bool,
        Option(Switch(), f"serve the page at http://{LOOPBACK}:{WEB_PORT}/", real_time=True, group=CONTROLS),
    ] = False
    web_address: Annotated[
        Address | None,
        Option(
            Text(partial(read_address, default_port=WEB_PORT)),
            "serve the page here instead; 0.0.0.0 lets a phone in, with a token and a QR code",
            metavar="[HOST:]PORT",
            real_time=True,
            group=CONTROLS,
        ),
    ] = None
    control_port: Annotated[
        Address | None,
        Option(
            Text(read_address),
            f"take /rtbeat/tap and the other buttons by OSC (default host: {LOOPBACK})",
            metavar="[HOST:]PORT",
            real_time=True,
            group=CONTROLS,
        ),
    ] = None
    control_midi: Annotated[
        str | None,
        Option(
            Text(),
            "take the buttons from this MIDI input, such as a footswitch",
            metavar="NAME",
            real_time=True,
            group=CONTROLS,
        ),
    ] = None
    remote_setup: Annotated[
        bool,
        Option(
            Switch(),
            "let the page's set-up and OSC's settings work when they are open to other devices",
            group=CONTROLS,
        ),
    ] = False
    setlist: Annotated[
        str | None,
        Option(
            Text(),
            "the songs with their tempi, as CSV or as lines like `Superstition 101`",
            metavar="FILE",
            group=SONGS,
        ),
    ] = None
    songbook: Annotated[
        str | None,
        Option(Text(), "follow the songs that were learned into this folder", metavar="FOLDER", group=SONGS),
    ] = None
    recognise: Annotated[
        bool, Option(Switch(), "choose a learned song when it is heard (the default), or never", group=SONGS)
    ] = True
    learn: Annotated[
        bool, Option(Switch(), "learn each song into the songbook as it is played", group=RECORDING)
    ] = False
    lights: Annotated[
        bool,
        Option(Switch(), "show levels, silence, breakdowns and phrases in the views", group=CONTROLS),
    ] = False

    @classmethod
    def of(cls, values: Mapping[str, Any], config: Config, typed: Iterable[str] = ()) -> "Options":
        """From values that their options have read, by name."""
        return cls(
            config=config,
            typed=frozenset(typed),
            given=frozenset(values),
            tracker=Settings(**among(Settings, values)),
            transport=TransportOptions(**among(TransportOptions, values)),
            outputs=tuple(targets_in(values)),
            **among(cls, values),
        )

    def path_of(self, name: Literal["setlist", "songbook"]) -> Path | None:
        """One in the settings file counts from that file's folder."""
        folder = self.config.path.parent if self.config.path and name not in self.typed else Path()
        return folder / os.path.expanduser(path) if (path := getattr(self, name)) else None  # noqa: PTH111

    @property
    def input_files(self) -> list[Path]:
        """Those that the run reads beside its sound, and that no output may replace."""
        book = self.path_of("songbook")
        learned = list(book.iterdir()) if book and book.is_dir() else []
        return [path for path in (self.config.path, self.path_of("setlist"), *learned) if path]

    @property
    def has_page(self) -> bool:
        return self.web or self.web_address is not None


def among(table: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` that belong to the dataclass `table`."""
    return {name: value for name, value in values.items() if name in options_of(table)}


def _under(group: str, options: Iterable[Option]) -> dict[str, Option]:
    return {option.name: replace(option, group=option.group or group) for option in options}


OPTIONS = {
    **_under(OUTPUTS, target_options()),
    **_under(CLOCK, options_of(TransportOptions).values()),
    **_under(TRACKER, options_of(Settings).values()),
    **options_of(Options),
}
LIVE_OPTIONS = {name: option for name, option in OPTIONS.items() if option.live}
