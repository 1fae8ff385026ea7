"""The wiring of a run: from the flags and the settings file to its outputs, set-up, controls and views."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtbeat.audio.source import Source
from rtbeat.cli.options.controls import WEB_PORT
from rtbeat.cli.options.live import targets, transport_options
from rtbeat.cli.options.tracker import tracker_settings
from rtbeat.config.buttons import DEFAULT_BINDINGS, read_bindings
from rtbeat.config.song import Song
from rtbeat.controls.address import LOOPBACK, Address
from rtbeat.controls.keyboard import keyboard, owns_terminal
from rtbeat.controls.panel import Panel
from rtbeat.errors import check_choice
from rtbeat.live.performance import Performance
from rtbeat.live.setup import InputChoice, Setup
from rtbeat.outputs.targets import OutputFactory
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings

if TYPE_CHECKING:
    from rtbeat.ui.layout import Page

WHITE_ON_BLACK, PLAIN = "\x1b[38;5;231;48;5;16m", "\x1b[0m"


def wire(
    args: argparse.Namespace,
    source: Source,
    settings: Settings | None = None,
    transport: TransportOptions | None = None,
    **listeners: Any,
) -> tuple[Performance, Setup]:
    """The run that `args` ask for, unopened. `listeners` are passed on to `Performance`."""
    settings, transport = settings or tracker_settings(args), transport or transport_options(args)
    factory = _output_factory(args, transport)
    outputs = [(factory.make(target), target) for target in targets(args)]
    performance = Performance(
        source,
        settings,
        [output for output, _ in outputs],
        offset=args.offset,
        transport=transport,
        songs=[] if _is_take(args, source) else songs(args),
        optional=[output.name for output, target in outputs if _may_be_missing(args, target.kind)],
        **listeners,
    )
    named = {output.name: target for output, target in outputs}
    for name in args.muted or []:
        if "muted" in args.typed:
            check_choice("the muted output", name, named)
        if name in named:
            performance.outputs.mute(name, True)
    listens = args.command == "listen"
    setup = Setup(
        performance,
        settings,
        factory,
        named,
        path=args.config.path,
        input=_input_choice(args, source) if listens else None,
        open_input=partial(_open_input, args) if listens else None,
        stored={"setlist": str(Path(args.setlist).absolute())} if "setlist" in args.typed else {},
    )
    return performance, setup


def songs(args: argparse.Namespace) -> list[Song]:
    """The set list, from its own file or else from the settings file."""
    if not (args.setlist or "songs" in args.config.values):
        return []
    from rtbeat.config.set_list.reading import load_set_list, stored_songs

    if not args.setlist:
        return stored_songs(args.config)
    folder = Path() if "setlist" in args.typed else args.config.path.parent
    return load_set_list(folder / os.path.expanduser(args.setlist))  # noqa: PTH111


def has_page(args: argparse.Namespace) -> bool:
    return bool(args.web or args.web_address)


def has_view(args: argparse.Namespace) -> bool:
    """Whether the terminal view takes the screen, so that nothing else may be printed."""
    return args.format is None and owns_terminal(1) and os.isatty(2) and os.environ.get("TERM") != "dumb"


@contextmanager
def controls_and_views(args: argparse.Namespace, performance: Performance, setup: Setup) -> Iterator[None]:
    panel, page = Panel(performance.control), None
    with ExitStack() as opened:
        if args.control_port:
            from rtbeat.controls.osc import control_port

            opened.enter_context(control_port(args.control_port, panel, setup.change, args.remote_setup))
        opened.enter_context(_midi_buttons(args, performance, setup, panel))
        if has_page(args):
            from rtbeat.ui.web import web_page

            address = args.web_address or Address(LOOPBACK, WEB_PORT)
            options = {"or_any_port": not args.web_address, "remote_setup": args.remote_setup}
            page = opened.enter_context(web_page(address, performance, panel, setup, **options))
            if not has_view(args):
                _announce(page)
            elif args.command == "demo" or (args.command == "listen" and not setup.targets):
                _browse(page.url)
        if owns_terminal(1):
            opened.enter_context(keyboard(panel))
        if has_view(args):
            from rtbeat.ui.terminal import terminal_view

            opened.enter_context(terminal_view(performance.status, panel, page))
        try:
            yield
        finally:
            # Closing the controls takes a moment, which sequencers must not wait for.
            performance.outputs.dismiss()
            if panel.dropped:  # for those who had no view to see the count in
                performance.faults.set("Controls", f"{panel.dropped} bad or flooding messages were dropped")


def _is_take(args: argparse.Namespace, source: Source) -> bool:
    """Whether a recorded run is being replayed, which brings its own set list."""
    if args.command != "replay":
        return False
    from rtbeat.record.playback import PlaybackSource

    return isinstance(source, PlaybackSource)


def _may_be_missing(args: argparse.Namespace, flag: str) -> bool:
    """What the settings file names must not keep the page from coming up, since it is mended there."""
    return getattr(args, "wait", False) or (has_page(args) and flag.replace("-", "_") not in args.typed)


def _output_factory(args: argparse.Namespace, transport: TransportOptions) -> OutputFactory:
    presets = {}
    for name, table in args.config.table("presets").items():
        from rtbeat.outputs.osc.presets import read_preset

        with args.config.at("presets", name):
            presets[name] = read_preset(name, table)
    return OutputFactory(transport.mode != "off", args.midi_note, presets)


def _input_choice(args: argparse.Namespace, source: Source) -> InputChoice | None:
    """None for standard input."""
    from rtbeat.audio.pipes.reader import STDIN
    from rtbeat.cli.options.input import _input_name

    if hasattr(source, "share_port"):
        return InputChoice(args.input_midi, args.channel if "channel" in args.typed else None, pads=True)
    name = _input_name(args)
    return None if name == STDIN else InputChoice(name, args.channel)


def _open_input(args: argparse.Namespace, choice: InputChoice, rate: int) -> Source:
    from rtbeat.audio.devices.device import DeviceSource
    from rtbeat.cli.options.input import buffer_seconds

    if choice.pads:
        from rtbeat.midi.input import MidiInput
        from rtbeat.pads.drums import read_note_map
        from rtbeat.pads.source import PadSource

        return PadSource(MidiInput(choice.name or "", wait=True), read_note_map(args.config), rate=rate)
    calibration = args.config.input_latency
    return DeviceSource(choice.name, choice.channel, calibration, rate=rate, buffer=buffer_seconds(args))


@contextmanager
def _midi_buttons(
    args: argparse.Namespace, performance: Performance, setup: Setup, panel: Panel
) -> Iterator[None]:
    own = read_bindings(args.config)
    with ExitStack() as opened:
        if args.control_midi:
            from rtbeat.controls.midi import midi_controls
            from rtbeat.controls.switches import Switches

            # The file's own replace the defaults, so that no default can be pressed by accident.
            switches = Switches(own or DEFAULT_BINDINGS, panel)

            def open_port(wait: bool = True) -> None:
                setup.on_new_input = None
                opened.enter_context(midi_controls(args.control_midi, switches, performance.faults, wait))

            share_port = getattr(performance.source, "share_port", None)  # drum pads may be on the same port
            if share_port and share_port(args.control_midi, own, switches.take):
                setup.on_new_input = open_port
            else:
                open_port(_may_be_missing(args, "control-midi"))
        yield


def _announce(page: "Page") -> None:
    print(f"rtbeat: the page is at {page.url}", file=sys.stderr, flush=True)
    if page.for_phones and os.isatty(2) and "utf" in sys.stderr.encoding.lower():
        from rtbeat.ui.glyphs import qr_code

        print(*(f"{WHITE_ON_BLACK}{line}{PLAIN}" for line in qr_code(page.url)), sep="\n", file=sys.stderr)


def _browse(url: str) -> None:
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        # In a process of its own, because browsers write to the terminal and some do not return.
        quiet = subprocess.DEVNULL
        command = [sys.executable, "-I", "-m", "webbrowser", url]
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
