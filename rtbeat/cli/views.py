"""Open the controls and views that the flags ask for."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING

from rtbeat.cli.options.controls import WEB_PORT
from rtbeat.cli.wiring import has_page, may_be_missing
from rtbeat.config.buttons import read_bindings
from rtbeat.controls.address import LOOPBACK, Address
from rtbeat.controls.keyboard import keyboard, owns_terminal
from rtbeat.controls.panel import Panel
from rtbeat.live.performance import Performance
from rtbeat.live.setup import Setup
from rtbeat.util.console import is_terminal

if TYPE_CHECKING:
    from rtbeat.ui.layout import Page

WHITE_ON_BLACK, PLAIN = "\x1b[38;5;231;48;5;16m", "\x1b[0m"


def has_view(args: argparse.Namespace) -> bool:
    """Whether the terminal view takes the screen, so that nothing else may be printed."""
    return args.format is None and owns_terminal(1) and is_terminal(2) and os.environ.get("TERM") != "dumb"


@contextmanager
def controls_and_views(args: argparse.Namespace, performance: Performance, setup: Setup) -> Iterator[None]:
    panel, page = Panel(performance.control), None
    with ExitStack() as opened:
        if args.control_port:
            from rtbeat.controls.osc import control_port

            opened.enter_context(control_port(args.control_port, panel, setup.change, args.remote_setup))
        bindings = read_bindings(args.config)
        if args.control_midi or has_page(args):
            from rtbeat.controls.midi import MidiButtons

            buttons = opened.enter_context(closing(MidiButtons(bindings, panel, performance.faults)))
            buttons.connect(args.control_midi, performance.source, wait=may_be_missing(args, "control-midi"))
            setup.connect_buttons = buttons.connect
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
