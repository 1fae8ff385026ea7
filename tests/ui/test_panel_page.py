"""The set-up and its sheets in headless Chromium, against a real run whose input the test feeds."""

import io
import random
import socket
import tomllib
import zipfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.browser import FEW_FRAMES, chromium, close_setup
from support.fed_source import FedSource
from support.live_run import Fifo
from support.rehearsal import opener

from rtbeat.cli.main import parse_command
from rtbeat.cli.wiring import wire
from rtbeat.config.set_list.reading import read_set_list
from rtbeat.config.song import Song
from rtbeat.controls.address import Address
from rtbeat.controls.panel import Panel
from rtbeat.live.devices import Devices
from rtbeat.live.setup import Setup
from rtbeat.live.status import SoundCheckStatus
from rtbeat.songbook import Songbook
from rtbeat.songbook.song import SectionCue
from rtbeat.ui.web import web_page

SIZES = {"phone": {"width": 390, "height": 750}, "desktop": {"width": 1440, "height": 900}}
SET_LIST = (
    b"Friday's set list\nSong,Click,Singer\nKiss,112,Jo\n=Valerie,96,Al\nRoute 66,1400,Jo\nZombie,84,Al\n"
)

browser = pytest.fixture(scope="module")(chromium)
expect = pytest.importorskip("playwright.sync_api").expect


class Run:
    def __init__(self, tab, stack, flags, size):
        self.source, self.presses = FedSource(), []
        self.performance, self.setup = wire(parse_command(["listen", "--no-model", *flags]), self.source)
        parts = stack.enter_context(self.performance), Panel(self._control), self.setup
        url = stack.enter_context(web_page(Address("127.0.0.1", 0), *parts, or_any_port=False)).url
        self.tab = tab
        stack.callback(tab.evaluate, "window.fetch = () => new Promise(() => {}), null")
        tab.set_viewport_size(SIZES[size])
        tab.goto(url)
        self._touch = size == "phone"
        self.press("#open-setup")

    def press(self, selector):
        target = self.tab.locator(selector) if isinstance(selector, str) else selector
        target.tap() if self._touch else target.click()

    def enter(self, field, text):
        field.fill(text)
        field.press("Enter")

    def cell(self, number, name):
        return self.tab.locator("tr.song").nth(number - 1).get_by_label(name, exact=True)

    def load(self, octets):
        self.tab.set_input_files("#set-list-file", {"name": "list", "mimeType": "text/csv", "buffer": octets})

    def titles(self):
        return [song.title for song in self.setup.songs]

    def until(self, condition):
        for _ in range(1000):
            if condition():
                return
            self.tab.wait_for_timeout(20)
        pytest.fail("it never came true")

    def _control(self, button, time):
        self.presses.append(button)
        self.performance.control(button, time)


@pytest.fixture(scope="module")
def tab(browser):
    """One for all the tests, since opening it costs more than most of them."""
    tab = browser.new_page(has_touch=True)
    tab.add_init_script(FEW_FRAMES)
    return tab


@pytest.fixture
def start(tab, monkeypatch):
    expect.set_options(timeout=20_000)
    monkeypatch.setattr("rtbeat.live.setup.find_devices", Devices)
    monkeypatch.setattr("rtbeat.ui.web.LONGEST_FAREWELL", 0)
    monkeypatch.setattr("rtbeat.ui.server.ACCEPT_TIMEOUT", 0.01)
    monkeypatch.setattr("rtbeat.ui.web.STALE", 60)  # a busy machine may hold any press up
    errors = []
    tab.on("pageerror", errors.append)
    with ExitStack() as stack:
        yield lambda *flags, size="desktop": Run(tab, stack, flags, size)
    assert errors == []


@pytest.fixture
def osc(stack):
    """Gives the flag for an output to a socket of the test's own."""

    def osc():
        receiver = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        receiver.bind(("127.0.0.1", 0))
        return f"--osc={receiver.getsockname()[1]}"

    return osc


@pytest.mark.parametrize("size", SIZES)
def test_a_set_list_is_mended_edited_reordered_saved_and_exported(start, size, config_path, tmp_path):
    run = start(size=size)
    tab = run.tab
    run.load(SET_LIST)
    expect(tab.locator("#set-list-remarks")).to_contain_text(["is skipped"])
    expect(tab.locator("#set-list-remarks")).to_contain_text("Ignored: “Click”, “Singer”")
    tab.get_by_label("Column 2", exact=True).select_option(label="Tempo")
    expect(tab.locator("tr.wrong + tr")).to_contain_text("1400")
    expect(tab.locator("#list-unused")).to_contain_text("until song 3 is mended")
    assert run.setup.songs[0] == Song("Kiss")
    tab.screenshot(path=tmp_path / "wrong.png")

    run.enter(run.cell(3, "Tempo"), "140,5")
    expect(tab.locator("#list-unused")).to_be_hidden()
    run.enter(run.cell(1, "Program"), "7")
    run.press(run.cell(4, "Title"))
    run.press("#song-up")
    run.press("#add-song")
    tab.keyboard.type("Encore\n")
    run.until(lambda: run.titles() == ["Kiss", "=Valerie", "Zombie", "Encore", "Route 66"])
    tab.locator(".handle").first.drag_to(tab.locator(".handle").nth(2), target_position={"x": 20, "y": 40})
    run.press(run.cell(1, "Title"))
    tab.dblclick("#remove-song")
    run.until(lambda: run.titles() == ["Zombie", "Kiss", "Encore", "Route 66"])
    run.press("#undo-edit")
    run.press("#save")
    expect(tab.locator("#save-note")).to_contain_text("Saved")
    with tab.expect_download() as download:
        run.press("#export-list")
    tab.screenshot(path=tmp_path / "edited.png")

    songs = [Song("=Valerie", 96), Song("Zombie", 84), Song("Kiss", 112, program=7), Song("Encore")]
    songs.append(Song("Route 66", 140.5))
    exported = Path(download.value.path()).read_bytes()
    assert (read_set_list(exported), b'"\'=Valerie"' in exported) == (songs, True)
    assert tomllib.loads(config_path.read_text("utf-8"))["songs"] == [song.fields() for song in songs]
    for button in tab.locator("#list-tools > *, #save").all():
        box = button.bounding_box()
        assert min(box["width"], box["height"]) >= 44
        assert box["x"] + box["width"] <= SIZES[size]["width"]


def test_a_large_workbook_loads_its_chosen_song_outlasts_edits_and_removing_it_can_be_undone(start):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (("Title", "BPM"), ("Kiss", 112), ("Valerie", 96), ("Zombie", 84)):
        book.active.append(row)
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("xl/media/logo.png", random.Random(0).randbytes(1_500_000))
    run = start()
    run.load(bytes(2_000_001))
    expect(run.tab.locator(".error:visible")).to_contain_text("over 2000 kB")
    run.load(file.getvalue())
    run.until(run.titles)
    run.performance.control("song 2")
    expect(run.tab.locator(".chosen .handle")).to_have_text("2")
    run.tab.route("**/setup/table*", lambda request: request.abort(), times=1)
    run.enter(run.cell(2, "Title"), "Valerie (slow)")
    expect(run.tab.locator("#list-unused")).to_contain_text("did not answer")
    run.press(run.cell(2, "Title"))
    run.press("#song-down")
    expect(run.tab.locator("#song")).to_contain_text("Valerie (slow)3/3")

    close_setup(run.tab)
    run.press("#clear-set-list")
    expect(run.tab.locator("#songs")).to_be_hidden()
    run.press("#undo")
    expect(run.tab.locator("#song")).to_contain_text("Valerie (slow)3/3")
    run.enter(run.tab.locator("[name=bpm]"), "90")
    expect(run.tab.locator("#song-detail")).to_have_text("90 BPM")
    run.performance.control("song 1")
    expect(run.tab.locator("#song-detail")).to_have_text("112 BPM")
    expect(run.tab.locator("[name=bpm]")).to_have_value("112")


def test_a_table_that_is_not_in_use_is_not_lost_when_the_list_is_changed_elsewhere(start):
    run = start()
    run.load(SET_LIST.replace(b"Click", b"BPM"))
    expect(run.tab.locator("#list-unused")).to_contain_text("until song 3 is mended")
    run.setup.load_songs([Song("Jolene", 110)])
    expect(run.tab.locator("#list-unused")).to_contain_text("changed elsewhere")
    expect(run.cell(1, "Title")).to_have_value("Jolene")
    run.press("#undo-edit")
    run.enter(run.cell(3, "Tempo"), "140")
    run.until(lambda: run.titles() == ["Kiss", "=Valerie", "Route 66", "Zombie"])
    expect(run.tab.locator("#list-unused")).to_be_hidden()


def test_a_double_click_removes_one_output_undo_brings_it_back_and_unsaved_changes_show(start, osc):
    run = start(osc() + "@-7", osc())
    tab, before = run.tab, dict(run.setup.targets)
    tab.locator(".remove").first.hover()
    for _ in range(2):  # as slowly as a hand does it, so that the next output has moved up
        tab.mouse.down()
        tab.mouse.up()
        run.until(lambda: tab.locator("#output-list li").count() == 1)
    run.press("#undo")
    expect(tab.locator("#output-list li")).to_have_count(2)
    assert run.setup.targets == before
    run.press("#save")
    expect(tab.locator("#open-setup")).not_to_have_class("plain unsaved")
    run.press(tab.locator("#output-list .later").first)
    close_setup(run.tab)
    expect(tab.locator("#outputs .unsaved")).to_be_visible()


def test_after_a_click_in_the_setup_the_keys_are_still_the_performers(start, osc):
    run = start(osc())
    tab = run.tab
    run.press(".mute")
    expect(tab.locator(".mute")).to_have_attribute("aria-pressed", "true")
    for key in ("Space", "Enter"):
        tab.keyboard.press(key)
    tab.focus("[name=follow]")  # where a dismissed menu leaves the focus
    tab.keyboard.press("ArrowDown")
    tab.locator("#set-list-text").press_sequentially("Free f1 ")
    run.enter(tab.get_by_label("Offset"), "4")
    tab.keyboard.press("ArrowUp")
    run.until(lambda: len(run.presses) == 3)
    assert sorted(run.presses) == ["double", "halve", "tap"]
    assert (len(run.setup.muted), run.setup.settings.follow) == (1, "normal")
    tab.focus("[name=meter]")
    for key in ("Tab", "ArrowDown"):  # who goes by the keyboard can still use a menu
        tab.keyboard.press(key)
    run.until(lambda: run.setup.settings.follow == "loose")


def test_numbers_are_read_as_people_type_them_and_an_error_ends_with_its_cause(start, osc):
    run = start(osc())
    tab, offset = run.tab, run.tab.get_by_label("Offset")
    for typed, seconds in (("1,5", 0.0015), ("\N{MINUS SIGN}3 ms", -0.003)):
        run.enter(offset, typed)
        run.until(lambda: [target.offset for target in run.setup.targets.values()] == [seconds])  # noqa: B023
    for typed in ("", "1,000"):
        run.enter(offset, typed)
        expect(tab.locator(".error:visible")).to_contain_text("stays at -3 ms")
        expect(offset).to_have_value("-3")
    run.enter(tab.get_by_label("Fastest"), "150,5")
    expect(tab.locator(".error:visible")).to_have_count(0)
    run.enter(tab.get_by_label("Slowest"), "80")
    run.enter(tab.get_by_label("Slowest"), "")
    expect(tab.get_by_label("Slowest")).to_have_value("55")
    assert (run.setup.settings.bpm_range, tab.locator(".error:visible").count()) == ((55, 150.5), 0)


def test_a_band_is_offered_the_count_in_drags_the_gate_and_takes_what_the_sound_check_found(
    start, tmp_path, monkeypatch
):
    run = start(f"--midi-raw={Fifo(tmp_path / 'port').path}", size="phone")
    tab, [name] = run.tab, run.setup.targets
    expect(tab.locator("#counted-hint")).to_be_visible()
    tab.get_by_label("Start the machines").select_option(index=0)
    expect(tab.locator("#state")).to_have_text("armed")
    run.press("#output-list summary")
    tab.select_option("[name=profile]", '"looper"')
    expect(tab.locator("#output-list summary")).to_contain_text("Looper")
    assert run.setup.targets[name].options == {"profile": "looper"}
    tab.screenshot(path=tmp_path / "output.png")

    mark, meter = tab.locator("#setup .gate"), tab.locator("#setup .input .track")
    mark.hover()
    middle = {"x": meter.bounding_box()["width"] / 2, "y": 4}
    mark.drag_to(meter, target_position=middle, force=True)
    run.until(lambda: run.setup.settings.gate)
    assert run.setup.settings.gate == -30
    expect(tab.locator("main .gate")).to_have_attribute("aria-valuenow", "-30")
    mark.drag_to(meter, target_position={"x": 0, "y": 4}, force=True)
    expect(tab.locator("main .gate")).to_have_attribute("hidden", "")

    found, status = {}, run.performance.status
    monkeypatch.setattr(run.performance, "status", lambda: replace(status(), **found))
    monkeypatch.setattr(
        run.setup, "check_sound", lambda name: found.update(sound_check=SoundCheckStatus((name,)))
    )
    run.press("#check-sound")
    expect(tab.locator("#check-sound")).to_have_text("Cancel")
    found["sound_check"] = found["sound_check"]._replace(running=False, heard=True)
    expect(tab.locator("#findings")).to_contain_text("delay is not sure")
    assert tab.locator("#take-gate, #take-offset").filter(visible=True).count() == 0
    found["sound_check"] = found["sound_check"]._replace(gate=-25, delay=0.01234, offset=-0.01234)
    for offer in ("#take-gate", "#take-offset"):
        run.press(offer)
        expect(tab.locator(offer)).to_be_disabled()
    assert (run.setup.settings.gate, run.setup.targets[name].offset) == (-25, pytest.approx(-0.0123))
    tab.screenshot(path=tmp_path / "check.png")


def test_a_learned_songs_form_is_corrected_on_a_phone_and_each_correction_is_on_disk(start, tmp_path):
    Songbook(folder := tmp_path / "book", create=True).save(song := opener())
    run = start("--model", f"--songbook={folder}", size="phone")
    tab, bars = run.tab, run.tab.locator(".bars button")

    def stored():
        return Songbook(folder).get("Opener")

    run.press("#learned-songs button")
    expect(bars).to_have_count(len(song.lines))
    expect(tab.locator(".bars .odd").first).to_have_text("8 in 2")
    card = tab.locator("#form-sections li").nth(1)
    run.enter(card.get_by_label("Name"), "Chorus <b>")
    run.press(card.locator("summary"))
    run.enter(card.get_by_label("Program"), "300")
    expect(tab.locator(".error:visible")).to_contain_text("127")
    for label, text in (("Program", "5"), ("OSC address", "/scene"), ("OSC value", "2")):
        run.enter(card.get_by_label(label), text)
    run.until(lambda: stored().sections[1].cue == SectionCue(5, 10, "/scene", 2))
    assert stored().sections[1].name == "Chorus <b>"

    run.press(bars.nth(2))
    tab.screenshot(path=tmp_path / "form.png")
    run.press(tab.get_by_label("Bar line a beat later"))
    expect(bars.nth(1)).to_have_text("2 in 5")
    run.press("#undo-correction")
    run.press("#split")
    run.until(lambda: stored().sections[1].bar == 3)
    run.press(tab.get_by_label("Last hit a bar earlier"))
    run.until(lambda: stored().lines == song.lines[:-1])
    for button, factor in (("Halve", 0.5), ("Double", 1)):
        run.press(tab.get_by_role("button", name=button, exact=True))
        run.until(lambda: stored().bpm == pytest.approx(factor * song.bpm, 0.02))  # noqa: B023
    tab.set_viewport_size(SIZES["desktop"])
    tab.screenshot(path=tmp_path / "form-desktop.png")
    run.press("#forget-song")
    expect(tab.locator("#undo-note")).to_contain_text("Opener")
    assert stored() is None
    run.press("#undo")
    run.press("#learned-songs button")
    run.enter(tab.get_by_label("Title of the song"), "Closer")
    run.until(lambda: [song.title for song in Songbook(folder)] == ["Closer"])


def test_a_channel_can_be_named_as_the_machines_and_the_lights_switched_on(start, monkeypatch):
    monkeypatch.setattr(Setup, "input_channels", 4)
    run, chosen = start(), []
    monkeypatch.setattr(run.setup, "choose_input", chosen.append)
    expect(run.tab.locator("#choose-reference option")).to_have_text(["None", "3", "4"])
    run.tab.select_option("#choose-reference", label="4")
    run.until(lambda: chosen)
    monkeypatch.setattr(run.setup, "input", None)  # or the levels would open a device, for a shorter buffer
    run.press("#show-lights")
    expect(run.tab.locator("#show-lights")).to_be_checked()
    run.until(lambda: run.source.feed(np.zeros(1600, np.float32)) or run.tab.is_visible("#lights"))
    assert [choice.reference for choice in chosen] == [4]
