"""Draw the page, its set-up and the terminal view into docs/images, from a run on the virtual sound rig."""

import io
import os
import shutil
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import soundfile
from PIL import Image, ImageColor, ImageDraw, ImageFont
from playwright.sync_api import sync_playwright
from rig import Jack, Pulse

from rtbeat.cli.main import parse_command
from rtbeat.cli.options.input import audio_source
from rtbeat.cli.wiring import wire
from rtbeat.config.address import LOOPBACK, Address
from rtbeat.controls.panel import Panel
from rtbeat.live.performance import Performance
from rtbeat.songbook import Songbook, edits, learn
from rtbeat.songbook.song import SectionCue
from rtbeat.synth.music import beat_times, groove
from rtbeat.ui.layout import Page, Row, draw
from rtbeat.ui.web import web_page

FOLDER = Path(__file__).parents[2] / "docs/images"
RATE, SECONDS = 22_050, 300
SET_LIST = "Superstition 101\nHallelujah 56 6/8\nBillie Jean 117\nValerie 96\nKiss 112\nZombie 84\nEncore\n"
SECTIONS = {1: "Intro", 5: "Verse 1", 13: "Chorus", 21: "Verse 2", 29: "Chorus"}
LAPTOP, PHONE, MARGIN = (1280, 760), (390, 760), 30  # pixels
COLUMNS, LINES, CELL = 80, 26, (11, 22)
INKS = {"green": "#35e0b0", "yellow": "#ffb52e", "cyan": "#5db8ff", "red": "#ff5d6c"}
PLAIN, BACKGROUND = "#dde3ee", "#0c0e16"
BLOCKS = {"█": (0, 1), "▀": (0, 0.5), "▄": (0.5, 1), "░": (0, 1), "━": (0.4, 0.6), "─": (0.48, 0.52)}
FEW_FRAMES = "window.requestAnimationFrame = draw => setTimeout(draw, 270)"  # or the page falls behind
# Stops the lamps just after a first beat, since a screenshot takes its time.
FREEZE = """() => new Promise(frozen => {
    const next = window.requestAnimationFrame;
    window.requestAnimationFrame = draw =>
        document.querySelector(".first .light")?.style.opacity > 0.7 ? frozen() : next(draw);
})"""


def rehearse(folder: Path) -> None:
    """Learn synthetic music, and correct it as a user would."""
    song, _ = learn(groove(beat_times(117, 75), RATE), RATE, "Billie Jean")
    for section in song.sections[1:]:
        song = edits.remove_section(song, section.bar)
    for bar, name in SECTIONS.items():
        song = edits.name_section(song, bar, name)
    song = edits.set_cue(edits.move_bar_line(song, 13, -2), 5, SectionCue(program=4))
    Songbook(folder, create=True).save(song)


@contextmanager
def gig(folder: Path) -> Iterator[tuple[Performance, Panel, Page]]:
    with ExitStack() as stack:
        pulse, jack = stack.enter_context(Pulse()), stack.enter_context(Jack())
        os.environ.update(pulse.env | jack.env, XDG_CONFIG_HOME=str(folder))
        jack.spawn("sh", "-c", "exec jack_midi_dump 'Drum machine' >/dev/null")
        pulse.plug_in("Drums")
        lights = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        lights.bind((LOOPBACK, 0))
        (songs := folder / "songs.txt").write_text(SET_LIST)
        soundfile.write(music := folder / "music.wav", groove(beat_times(101, SECONDS), RATE), RATE)
        outputs = ["--midi=Drum machine@-4", f"--osc={lights.getsockname()[1]}@-40"]
        rehearse(book := folder / "songbook")
        files = [f"--setlist={songs}", f"--songbook={book}", "--no-recognise"]
        args = parse_command(["listen", "--input=Drums", *files, *outputs])
        performance, setup = wire(args, audio_source(args))
        panel = Panel(stack.enter_context(performance).control)
        page = stack.enter_context(
            web_page(Address(LOOPBACK, 0), performance, panel, setup, or_any_port=True)
        )
        pulse.spawn("paplay", "--device=Drums_out", music)
        time.sleep(12)
        yield performance, panel, page


def screenshots(url: str) -> Iterator[Image.Image]:
    """Of a laptop, a phone, the laptop with the set-up open, and the phone with each of its sheets."""
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for (width, height), with_setup in ((LAPTOP, False), (PHONE, False), ((1440, 1200), True)):
            tab = browser.new_page(viewport={"width": width, "height": height})
            tab.add_init_script(FEW_FRAMES)
            tab.goto(url)
            if with_setup:
                tab.click("#open-setup")
                tab.wait_for_selector("#choose-input optgroup", state="attached")
            tab.wait_for_timeout(9000)  # for the tempogram to fill
            tab.evaluate(FREEZE)
            yield Image.open(io.BytesIO(tab.screenshot()))
            tab.close()
        for opener, chosen in (("#edit-list", ".handle >> nth=3"), ("#learned-songs button", ".bars .odd")):
            tab = browser.new_page(viewport={"width": PHONE[0], "height": PHONE[1]})
            tab.goto(url)
            for selector in ("#open-setup", opener, chosen):
                tab.click(selector)
                tab.wait_for_timeout(700)  # or two in one place would be a double click
            yield Image.open(io.BytesIO(tab.screenshot()))
            tab.close()


def faded(ink: str, share: float) -> str:
    parts = zip(ImageColor.getrgb(ink), ImageColor.getrgb(BACKGROUND), strict=True)
    return "#" + bytes(round(share * front + (1 - share) * back) for front, back in parts).hex()


def terminal(rows: list[Row]) -> Image.Image:
    width, height = CELL
    picture = Image.new("RGB", ((COLUMNS + 2) * width, (len(rows) + 1) * height), BACKGROUND)
    pen = ImageDraw.Draw(picture)
    fonts = [ImageFont.truetype(f"DejaVuSansMono{face}.ttf", 18) for face in ("", "-Bold")]
    for line, row in enumerate(rows):
        cells = [(letter, style.split()) for text, style in row for letter in text]
        for column, (letter, style) in enumerate(cells, 1):
            left, top = column * width, (line + 0.5) * height
            ink = next((INKS[word] for word in style if word in INKS), PLAIN)
            if "dim" in style:
                ink = faded(ink, 0.15 if letter == "░" else 0.6)
            if "reverse" in style or letter in BLOCKS:
                upper, lower = (top + share * height for share in BLOCKS.get(letter, (0, 1)))
                pen.rectangle((left, upper, left + width - 1, max(upper, lower - 1)), ink)
            if letter not in BLOCKS:
                pen.text(
                    (left, top), letter, BACKGROUND if "reverse" in style else ink, fonts["bold" in style]
                )
    return picture


def side_by_side(left: Image.Image, right: Image.Image) -> Image.Image:
    both = Image.new("RGBA", (left.width + MARGIN + right.width, left.height))
    both.paste(left)
    both.paste(right, (left.width + MARGIN, 0))
    return both


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, gig(Path(folder)) as (performance, panel, page):
        laptop, phone, setup, *sheets = screenshots(page.url)
        rows = draw(performance.status(), panel, None, COLUMNS, LINES)
    pictures = {"web": side_by_side(laptop, phone), "setup": setup, "sheets": side_by_side(*sheets)}
    for name, picture in (pictures | {"terminal": terminal(rows)}).items():
        picture.save(FOLDER / f"{name}.png", optimize=True)
