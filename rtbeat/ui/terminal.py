"""The terminal view: a thread that redraws the rows that changed, and gives the screen back."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.color import ColorSystem
from rich.style import Style

from rtbeat.controls.panel import Panel
from rtbeat.live.status import Status
from rtbeat.ui.layout import Page, Row, draw, shown_timeline

FRAME_TIME = 0.25  # seconds between frames; each beat gets one of its own
LONGEST_FRAME = 1.5 * FRAME_TIME  # one may last until the next beat, which saves a frame just before it
AFTER_BEAT = 0.001  # seconds, so that a beat's frame does not come too soon to light its lamp
REPAINT_INTERVAL = 5.0  # seconds after which every row is drawn again, over whatever a sound library printed
JOIN_TIMEOUT = 1.0  # seconds that a blocked terminal may delay the exit
# The other screen, without cursor or line wrapping, and back.
ENTER, LEAVE = "\x1b[?1049h\x1b[?25l\x1b[?7l", "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l"
PLAIN = str.maketrans("█▀▄░━─●✗↑↓←→", '#",.=-*x^v<>')


class Painter:
    """Turns each frame into the text that changes the screen from the last one."""

    def __init__(self, encoding: str, *, coloured: bool) -> None:
        self._encoding = encoding
        self._coloured = coloured
        self._shown: list[Row] | None = None

    def forget(self) -> None:
        self._shown = None

    def paint(self, rows: list[Row]) -> bytes:
        shown = self._shown or []
        # Erasing first, because after a row of full width it would take the last character too.
        parts = [
            f"\x1b[{index + 1}H\x1b[2K{self._spell(row)}"
            for index, row in enumerate(rows)
            if index >= len(shown) or row != shown[index]
        ]
        if self._shown is None or len(rows) < len(shown):
            parts.insert(0, f"\x1b[{len(rows) + 1}H\x1b[J")
        self._shown = rows
        text = "".join(parts)
        return (text if "utf" in self._encoding else text.translate(PLAIN)).encode(self._encoding, "replace")

    def _spell(self, row: Row) -> str:
        styles = (Style.parse(name or "none") for _, name in row)
        return "".join(
            (style if self._coloured else style.without_color).render(
                text, color_system=ColorSystem.EIGHT_BIT
            )
            for (text, _), style in zip(row, styles, strict=True)
        )


@contextmanager
def terminal_view(status: Callable[[], Status], panel: Panel, page: Page | None) -> Iterator[None]:
    """Show the view on standard error. Only its own thread writes, so a stalled terminal stalls no other."""
    _allow_escapes()
    over = threading.Event()
    thread = threading.Thread(target=_show, args=(status, panel, page, over), name="view", daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join(JOIN_TIMEOUT)


def _show(status: Callable[[], Status], panel: Panel, page: Page | None, over: threading.Event) -> None:
    painter = Painter(sys.stderr.encoding.lower(), coloured=not os.environ.get("NO_COLOR"))
    size, painted_at = None, -math.inf
    # Not through sys.stderr, whose lock a blocked write would hold.
    with suppress(OSError), open(sys.stderr.fileno(), "wb", closefd=False) as screen:
        screen.write(ENTER.encode())
        try:
            while not over.is_set():
                now = status()
                old_size, size = size, os.get_terminal_size(screen.fileno())
                if size != old_size or now.time - painted_at > REPAINT_INTERVAL:
                    painter.forget()
                    painted_at = now.time
                screen.write(painter.paint(draw(now, panel, page, size.columns or 80, size.lines or 24)))
                screen.flush()
                over.wait(_until_next_frame(now))
        finally:
            screen.write(LEAVE.encode())


def _until_next_frame(status: Status) -> float:
    if (timeline := shown_timeline(status)) is None:
        return FRAME_TIME
    next_beat = timeline.time_at(math.floor(timeline.count_at(status.time)) + 1)
    wait = next_beat - status.time + AFTER_BEAT
    return wait if wait < LONGEST_FRAME else FRAME_TIME


def _allow_escapes() -> None:
    """The old Windows console shows escape sequences as text until it is asked not to."""
    if sys.platform == "win32":
        import ctypes

        standard_error, processed_wrapped_virtual = -12, 7
        kernel = ctypes.windll.kernel32
        kernel.SetConsoleMode(kernel.GetStdHandle(standard_error), processed_wrapped_virtual)
