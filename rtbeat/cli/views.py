"""Open the controls and views that the flags ask for."""

import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING

from rtbeat.cli.wiring import may_be_missing
from rtbeat.config.address import LOOPBACK, Address
from rtbeat.config.buttons import read_bindings
from rtbeat.controls.keyboard import keyboard, owns_terminal
from rtbeat.controls.panel import Panel
from rtbeat.live.faults import Subject
from rtbeat.live.live_book import LiveBook
from rtbeat.live.options import WEB_PORT, Options
from rtbeat.live.performance import Performance
from rtbeat.live.setup import Setup
from rtbeat.util.console import is_terminal

if TYPE_CHECKING:
    from rtbeat.ui.layout import Page

MOST_HELD = 300  # lines of the songbook, one for each song that is played
WHITE_ON_BLACK, PLAIN = "\x1b[38;5;231;48;5;16m", "\x1b[0m"


def has_view(options: Options) -> bool:
    """Whether the terminal view takes the screen, so that nothing else may be printed."""
    return options.format is None and owns_terminal(1) and is_terminal(2) and os.environ.get("TERM") != "dumb"


@contextmanager
def controls_and_views(
    options: Options, performance: Performance, setup: Setup, *, browse: bool
) -> Iterator[Callable[[], None]]:
    """With `browse`, the page is opened in a browser, unless the run has no terminal view.

    Call what it yields now and then: it tells the page's address again when a network has come up.
    """
    panel, page, announced = Panel(performance.control), None, ""

    def watch_page() -> None:
        nonlocal announced
        if page and not has_view(options) and page.url != announced:
            announced = page.url
            _announce(page)

    with ExitStack() as opened:
        if options.control_port:
            from rtbeat.controls.osc import control_port

            opened.enter_context(
                control_port(options.control_port, panel, setup.change, options.remote_setup)
            )
        bindings = read_bindings(options.config)
        if options.control_midi or options.has_page:
            from rtbeat.controls.midi import MidiButtons

            buttons = opened.enter_context(closing(MidiButtons(bindings, panel, performance.faults)))
            buttons.connect(
                options.control_midi, performance.source, wait=may_be_missing(options, "control_midi")
            )
            setup.connect_buttons = buttons.connect
        if options.has_page:
            from rtbeat.ui.web import web_page

            address = options.web_address or Address(LOOPBACK, WEB_PORT)
            access = {"or_any_port": not options.web_address, "remote_setup": options.remote_setup}
            page = opened.enter_context(web_page(address, performance, panel, setup, **access))
            watch_page()
            if has_view(options) and browse:
                _browse(page.url)
        if owns_terminal(1):
            opened.enter_context(keyboard(panel))
        if has_view(options):
            from rtbeat.ui.terminal import terminal_view

            opened.enter_context(book_in_view(setup.book, panel))
            opened.enter_context(terminal_view(performance.status, panel, page))
        try:
            yield watch_page
        finally:
            # Closing the controls takes a moment, which sequencers must not wait for.
            performance.outputs.dismiss()
            if panel.dropped:  # for those who had no view to see the count in
                performance.faults.set(
                    Subject("Controls"), f"{panel.dropped} bad or flooding messages were dropped"
                )


@contextmanager
def book_in_view(book: LiveBook, panel: Panel) -> Iterator[None]:
    """Nothing may be printed under the view, so the book's lines are shown in it, and printed after it."""
    report, lines = book.report, deque[str](maxlen=MOST_HELD)

    def show(line: str) -> None:
        panel.remark = line
        lines.append(line)

    book.report = show
    try:
        yield
    finally:
        book.report = report
        while lines:
            report(lines.popleft())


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
