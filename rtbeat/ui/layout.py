"""What the terminal shows, as rows of styled text that fit any size. No I/O."""

import math
import textwrap
from collections.abc import Callable
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from rtbeat.controls.panel import Panel
from rtbeat.live.status import SILENCE, OutputHealth, Status
from rtbeat.timeline import Beat, Timeline
from rtbeat.ui.glyphs import large_digits, qr_code
from rtbeat.ui.words import lights_word, section_words
from rtbeat.util.text import printable

Row = list[tuple[str, str]]  # pieces of text, each with a style in rich's words

COLOURS = {"listening": "blue", "locked": "green", "coasting": "magenta", "held": "cyan"}
FIRST_BEAT = "yellow"
KEY_CAPS = {
    "tap": "space",
    "halve": "↓",
    "double": "↑",
    "flip": "f",
    "earlier": "←",
    "later": "→",
    "downbeat": "1",
    "hold": "h",
    "reset": "r",
    "start-stop": "s",
    "quit": "q",
}
SET_LIST_KEY_CAPS = {"previous": "p", "next": "n", "go to": "g"}
LIGHTS_KEY_CAPS = {"phrase": "8"}
PHRASE_BARS = 8
CORRECTIONS = {
    "tap": "tapped",
    "double": "doubled",
    "halve": "halved",
    "flip": "flipped",
    "downbeat": "downbeat marked",
}
KEY_GLOW = 0.25  # seconds for which a pressed key is lit
QUIETEST = -60  # dBFS at the left end of the level bar
WIDEST = 110  # columns
NARROWEST_BESIDE_CODE = 40  # columns
# From roomy to cramped: the scale of the digits (0 for plain text), the lamps' rows, the gaps' rows.
SIZES = ((4, 7, 1), (3, 5, 1), (2, 5, 1), (2, 3, 1), (2, 3, 0), (1, 3, 1), (1, 3, 0), (1, 1, 0), (0, 1, 0))


class Page(NamedTuple):
    find_url: Callable[[], str]  # it changes if the network comes up after rtbeat
    for_phones: bool  # whether other devices can reach it

    @property
    def url(self) -> str:
        return self.find_url()


def draw(status: Status, panel: Panel, page: Page | None, width: int, height: int) -> list[Row]:
    """At most `height` rows of at most `width` columns."""
    inner = max(min(width - 2, WIDEST), 1)
    state = "held" if status.held else status.state
    head = [_header(status, state, inner), *_songs(status, inner), *_section(status, inner)]
    keys = _keys(panel, status, inner)
    address = [[("Page  ", "dim"), (page.url, "bold")]] if page else []
    code = qr_code(page.url) if page and page.for_phones else []
    room = height - len(head + address + keys)
    if code and (len(code) > room or inner - len(code[0]) - 2 < NARROWEST_BESIDE_CODE):
        code, address = [], [*address, [("Enlarge the window for its QR code.", "dim")]]
        room -= 1
    left = inner - len(code[0]) - 2 if code else inner
    body = _body(status, panel, COLOURS[state], left, room)
    if code:
        top = min(room - len(code), 1)
        body += [[]] * (top + len(code) - len(body))
        for index, line in enumerate(code, top):
            body[index] = [*_fit(body[index], left, pad=True), ("  ", ""), (line, "color(231) on color(16)")]
    margin = (" " * ((width - inner) // 2), "")
    return [_fit([margin, *row], width) for row in (head + body + address + keys)[:height]]


def _body(status: Status, panel: Panel, colour: str, width: int, height: int) -> list[Row]:
    details = _gauges(status, colour, width) + _lights(status, width) + _health(status, panel, width)
    for scale, lamp_rows, gap_rows in SIZES:
        gap: list[Row] = [[]] * gap_rows
        tempo = _tempo(status, colour, scale)
        tempo_width = max(sum(len(text) for text, _ in row) for row in tempo)
        if tempo_width <= width and len(tempo) + lamp_rows + 4 * gap_rows + len(details) <= height:
            break
    tempo = [[(" " * max((width - tempo_width) // 2, 0), ""), *row] for row in tempo]
    return [*gap, *tempo, *gap, *_lamps(status, colour, width, lamp_rows), *gap, *details, *gap]


def _header(status: Status, state: str, width: int) -> Row:
    transport, style = ("playing  " if status.playing else "stopped  "), "dim"
    if status.armed:
        transport, style = "ARMED for a count-in  ", f"bold {FIRST_BEAT}"
    elif status.out_of_bar:
        transport, style = "machine out of the bar  ", f"bold {FIRST_BEAT}"
    badge = (f" {state.upper()} ", f"bold reverse {COLOURS[state]}")
    armed = [(" ARMED", style)] if status.armed else []
    gap = width - len(f"rtbeat{transport}{badge[0]}")
    return [("rtbeat", "bold"), (" " * gap, ""), (transport, style), badge] if gap > 0 else [badge, *armed]


def _songs(status: Status, width: int) -> list[Row]:
    place, song, items = status.set_list, status.song, []
    if song:
        number = f"{place.current + 1}/{len(place.songs)}  " if place.song else ""
        items.append([(number, "dim"), (printable(song.title), "bold"), (f"  {song.describe()}", "")])
    if status.offered is not None:
        title = printable(place.songs[status.offered].title)
        items.append([(f"p goes back to {status.offered + 1}. {title}", f"bold {FIRST_BEAT}")])
    if coming := place.next_song:
        items.append([(f"next: {printable(coming.title)}  {coming.describe()}", "dim")])
    elif place.songs:
        items.append([("last song", "dim")])
    return _flow(items, width)


def _section(status: Status, width: int) -> list[Row]:
    if not (status.learned and (words := section_words(status))):
        return []
    return _flow(
        [[(words[0], f"bold {FIRST_BEAT}" if status.learned.bar is None else "bold")], [(words[1], "")]],
        width,
    )


def shown_timeline(status: Status) -> Timeline | None:
    """Before a song, a metronome at the tempo that it should have."""
    expected = Timeline(Beat(0.0, status.expected_bpm, 0.0, 0)) if status.expected_bpm else None
    return status.timeline or expected


def _tempo(status: Status, colour: str, scale: int) -> list[Row]:
    timeline = shown_timeline(status)
    whole, tenths = f"{timeline.bpm:5.1f}".split(".") if timeline else ("---", " ")
    style = "bold" if status.timeline else "dim"
    if not scale:
        return [[(f"{whole}.{tenths}" if timeline else whole, style), (" BPM", colour)]]
    rows: list[Row] = [[(line, style)] for line in large_digits(whole, scale)]
    small = large_digits(tenths, (scale + 1) // 2)
    for row, line in zip(rows[-len(small) :], small, strict=True):
        point = "▄" if timeline and row is rows[-1] else " "
        row.append((f" {point} {line}", style))
    rows[0].append((" BPM" if scale == 1 else "     BPM", f"bold {colour}"))
    return rows


def _lamps(status: Status, colour: str, width: int, height: int) -> list[Row]:
    """A lamp for each beat of the bar. Without a bar, two that swing like a metronome."""
    meter, lit = None, None
    if timeline := shown_timeline(status):
        count = math.floor(timeline.count_at(status.time))
        position = timeline.position_at(count)
        meter, lit = (timeline.anchor.meter, position) if position else (None, count % 2 + 1)
    lamps = meter or 2
    gap = 2 if width > 40 else 1
    rows: list[Row] = [[] for _ in range(height)]
    for place in range(1, lamps + 1):
        size = (width + gap) * place // lamps - (width + gap) * (place - 1) // lamps - gap
        own = FIRST_BEAT if meter and place == 1 else colour
        for index, row in enumerate(rows):
            label = f" {place} " if meter and index == height // 2 else ""
            if place == lit:
                row.append((label.center(size), f"bold reverse {own}"))
            else:
                row.append((label.center(size, "░"), f"dim {own}"))
            row.append((" " * gap if place < lamps else "", ""))
    return rows


def _bar(share: float, length: int, style: str) -> Row:
    full = round(length * min(max(share, 0), 1))
    return [("━" * full, style), ("─" * (length - full), "dim")]


def _lights(status: Status, width: int) -> list[Row]:
    if (lights := status.lights) is None:
        return []
    bands = [
        [(f"{band} ", "dim"), *_bar(getattr(lights.levels, band, 0), 6, "bold")]
        for band in ("bass", "middle", "treble")
    ]
    phrase = [("phrase ", "dim"), (f"{lights.phrase or '-'}/{PHRASE_BARS}", "bold")]
    return _flow([*bands, phrase, [(lights_word(lights), f"bold {FIRST_BEAT}")]], width)


def _gauges(status: Status, colour: str, width: int) -> list[Row]:
    length = max(width // 3, 4)

    def bar(label: str, share: float, style: str) -> Row:
        return [(label.ljust(11), "dim"), *_bar(share, length, style)]

    confidence = status.timeline.anchor.confidence if status.timeline else 0
    level = "CLIP" if status.clipping else "silent" if status.peak <= SILENCE else f"{status.peak:.0f} dB"
    warning, gate = "bold red" if status.clipping else "bold", status.settings.gate
    return [
        [
            *bar("Confidence", confidence, colour),
            (f"{confidence:8.0%}", "bold"),
            ("" if status.timeline else "  Play, or tap four times.", ""),
        ],
        [
            *bar("Input", 1 - status.peak / QUIETEST, warning),
            (level.rjust(8), warning),
            ("" if gate is None else f"  gate {gate:g} dB", "cyan"),
            (f"  {status.input_name}", "dim"),
        ],
    ]


def _output_mark(output: OutputHealth) -> Row:
    if output.problem:
        return [("✗ ", "bold red"), (output.name, "red")]
    if output.waiting:
        return [("● ", FIRST_BEAT), (output.name, ""), (" (waits for the bar line)", "dim")]
    if output.muted:
        return [(f"- {output.name} (muted)", "dim")]
    return [("● ", "green"), (output.name, ""), (output.note and f" ({output.note})", "dim")]


def _health(status: Status, panel: Panel, width: int) -> list[Row]:
    corrections = [words for name, words in CORRECTIONS.items() if name in status.corrections]
    corrections += [f"nudged {status.nudge * 1000:+.0f} ms"] if round(status.nudge * 1000) else []
    marks: list[Row] = [[(words, "bold cyan")] for words in corrections]
    marks += map(_output_mark, status.outputs)
    if panel.dropping:
        marks.append([(f"messages dropped: {panel.dropped}", "yellow")])
    notes = [(str(fault), "red") for fault in status.faults] + [(panel.remark, "yellow")]
    lines = [[(line, style)] for note, style in notes if note for line in textwrap.wrap(note, width)]
    return _flow(marks, width) + lines


def _keys(panel: Panel, status: Status, width: int) -> list[Row]:
    (pressed, at), now = panel.last_press, status.time
    caps = (SET_LIST_KEY_CAPS if status.set_list.songs else {}) | KEY_CAPS
    caps |= LIGHTS_KEY_CAPS if status.lights else {}

    def style(button: str) -> str:
        return "bold reverse" if button == pressed and now - at < KEY_GLOW else "dim"

    return _flow([[(cap, "bold"), (" ", ""), (name, style(name))] for name, cap in caps.items()], width)


def _flow(items: list[Row], width: int) -> list[Row]:
    """Set `items` side by side, on as many rows as they need."""
    rows: list[Row] = []
    left = 0
    for item in items:
        length = sum(cell_len(text) for text, _ in item)
        if not rows or length > left:
            rows.append([])
            left = width
        rows[-1] += [*item, ("   ", "")]
        left -= length + 3
    return rows


def _fit(row: Row, width: int, *, pad: bool = False) -> Row:
    fitted = []
    for text, style in row:
        length = min(cell_len(text), width)
        fitted.append((set_cell_size(text, length), style))
        width -= length
    return [*fitted, (" " * width, "")] if pad else fitted
