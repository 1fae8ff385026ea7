"""The flags for the views, the control routes and the stage's outputs. Light enough for `--help`."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from rtbeat.config.buttons import DEFAULT_BINDINGS, Binding, read_binding
from rtbeat.controls.address import LOOPBACK, Address, read_address
from rtbeat.errors import SettingError, check_choice
from rtbeat.outputs.protocol import Output, read_offset, split_offset

if TYPE_CHECKING:
    from rtbeat.config.config_file import Config
    from rtbeat.live.performance import Performance
    from rtbeat.ui.layout import Page

WEB_PORT = 8120
OS2L_PORT = 9996  # QLC+'s


class _PresetTarget(NamedTuple):
    name: str
    address: str  # empty for this computer and the preset's own port
    offset: float


def add_stage_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("controls").add_argument
    add("--web", action="store_true", help=f"serve the page at http://{LOOPBACK}:{WEB_PORT}/")
    add(
        "--web-address",
        type=lambda text: read_address(text, WEB_PORT),
        metavar="[HOST:]PORT",
        help="serve the page here instead; 0.0.0.0 lets a phone in, with a token and a QR code",
    )
    add(
        "--control-port",
        type=read_address,
        metavar="[HOST:]PORT",
        help="take /rtbeat/tap and the other buttons by OSC (default host: 127.0.0.1)",
    )
    add("--control-midi", metavar="NAME", help="take the buttons from this MIDI input, such as a footswitch")

    add = parser.add_argument_group("more outputs").add_argument
    add("--link", action="store_true", help="lead Ableton Link (needs the `link` extra)")
    add("--link-offset", type=read_offset, default=0.0, metavar="MS", help="Link's own offset")
    add("--click", type=split_offset, metavar="DEVICE[@MS]", help="play a click on this audio output")
    add(
        "--os2l",
        type=_os2l_target,
        action="append",
        metavar="HOST[:PORT][@MS]",
        help=f"send beats to a lighting program such as QLC+ (default port: {OS2L_PORT})",
    )
    add(
        "--osc-preset",
        type=_preset_target,
        action="append",
        metavar="NAME[=HOST:PORT][@MS]",
        help="send OSC for resolume, resolume-bpm, grandma3, madmapper or reaper; eighths, triplets, "
        "sixteenths or a continuous phase; or a preset from the settings file",
    )


def stage_outputs(args: argparse.Namespace) -> list[Output]:
    """The outputs that these flags ask for, unopened."""
    outputs = _preset_outputs(args.osc_preset or [], args.config)
    if args.link:
        from rtbeat.outputs.link import LinkOutput

        outputs.append(LinkOutput(args.link_offset))
    if args.click:
        from rtbeat.outputs.click import ClickOutput

        outputs.append(ClickOutput(*args.click))
    if args.os2l:
        from rtbeat.outputs.os2l import Os2lOutput

        outputs += [Os2lOutput(*target) for target in args.os2l]
    return outputs


def has_view(args: argparse.Namespace) -> bool:
    """Whether the terminal view takes the screen, so that nothing else may be printed."""
    from rtbeat.controls.keyboard import owns_terminal

    return args.format is None and owns_terminal(1) and os.isatty(2) and os.environ.get("TERM") != "dumb"


@contextmanager
def open_stage(args: argparse.Namespace, performance: "Performance") -> Iterator[None]:
    """Run the control routes and the views that `args` ask for."""
    from rtbeat.controls.keyboard import keyboard, owns_terminal
    from rtbeat.controls.panel import Panel

    panel, page = Panel(performance.control), None
    bindings = _bindings(args.config)
    with ExitStack() as stage:
        if args.control_port:
            from rtbeat.controls.osc import control_port

            stage.enter_context(control_port(args.control_port, panel))
        if args.control_midi:
            from rtbeat.controls.midi import midi_controls
            from rtbeat.controls.switches import Switches

            stage.enter_context(
                midi_controls(args.control_midi, Switches(bindings, panel), performance.faults)
            )
        if args.web or args.web_address:
            from rtbeat.ui.web import web_page

            address = args.web_address or Address(LOOPBACK, WEB_PORT)
            page = stage.enter_context(
                web_page(address, performance, panel, or_any_port=not args.web_address)
            )
            if not has_view(args):
                _announce(page)
            elif args.command == "demo":
                _browse(page.url)
        if owns_terminal(1):
            stage.enter_context(keyboard(panel))
        if has_view(args):
            from rtbeat.ui.terminal import terminal_view

            stage.enter_context(terminal_view(performance.status, panel, page))
        try:
            yield
        finally:
            # Closing the routes takes a moment, which sequencers must not wait for.
            performance.control("stop")
            if panel.dropped:  # for those who had no view to see the count in
                performance.faults.set("Controls", f"{panel.dropped} bad or flooding messages were dropped")


def _announce(page: "Page") -> None:
    print(f"rtbeat: the page is at {page.url}", file=sys.stderr, flush=True)
    if page.for_phones and os.isatty(2) and "utf" in sys.stderr.encoding.lower():
        from rtbeat.ui.glyphs import qr_code

        print(
            *(f"\x1b[38;5;231;48;5;16m{line}\x1b[0m" for line in qr_code(page.url)), sep="\n", file=sys.stderr
        )


def _browse(url: str) -> None:
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        # In a process of its own, because browsers write to the terminal and some do not return.
        quiet = subprocess.DEVNULL
        command = [sys.executable, "-I", "-m", "webbrowser", url]
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)


def _bindings(config: "Config") -> dict[Binding, str]:
    """The file's own, if it has any: then no default can be pressed by accident."""
    bindings: dict[Binding, str] = {}
    for button, entry in config.table("controls").items():
        with config.at("controls", button):
            for text in entry if isinstance(entry, list) else [entry]:
                other = bindings.setdefault(read_binding(button, text), button)
                if other != button:
                    raise SettingError(f"{text!r} presses {other} already: give {button} another message")
    return bindings or DEFAULT_BINDINGS


def _preset_outputs(targets: list[_PresetTarget], config: "Config") -> list[Output]:
    if not (targets or config.table("presets")):
        return []
    from rtbeat.outputs.osc.preset_output import PresetOutput
    from rtbeat.outputs.osc.presets import built_in_presets, read_preset

    presets = built_in_presets()
    for name, table in config.table("presets").items():
        with config.at("presets", name):
            presets[name] = read_preset(name, table)
    outputs: list[Output] = []
    for name, address, offset in targets:
        check_choice("the OSC preset", name, presets)
        preset = presets[name]
        if not (address or preset.port):
            raise SettingError(f"the preset {name} has no port: give --osc-preset {name}=HOST:PORT")
        outputs.append(PresetOutput(preset, *read_address(address or LOOPBACK, preset.port), offset))
    return outputs


def _preset_target(text: str) -> _PresetTarget:
    target, offset = split_offset(text)
    name, _, address = target.partition("=")
    return _PresetTarget(name, address, offset)


def _os2l_target(text: str) -> tuple[str, int, float]:
    target, offset = split_offset(text)
    return *read_address(target, OS2L_PORT), offset
