"""From no settings to a following MIDI clock by the page alone, in headless Chromium on the virtual rig."""

import re
import tomllib

import numpy as np
import pytest
import soundfile
from support.browser import FEW_FRAMES, chromium, close_setup
from support.live_run import Gig, lines_of
from support.rehearsal import RATE, play
from support.system import needs, wait_until

from rtbeat.synth.music import beat_times, groove

SIZES = {"phone": {"width": 390, "height": 750}, "desktop": {"width": 1440, "height": 900}}
SET_LIST = "Song;BPM;Meter;Singer\r\nSuperstition;120;4/4;Jo\r\nDéjà Vu <b>;56;6/8\r\n".encode("cp1252")

browser = pytest.fixture(scope="module")(chromium)


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    path = tmp_path_factory.mktemp("music") / "set.wav"
    soundfile.write(path, np.tile(groove(beat_times(120, 8, start=0), 16_000), 15), 16_000)
    return path


def open_setup(tab, gig):
    gig.says("the page is at")
    tab.goto(gig.said("the page is at")[0].split()[-1])
    tab.click("#open-setup")


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def starts(clock):
    return len(re.findall(r"EVENT \(0x..\) start", "\n".join(clock)))


@needs("jack_mclk_dump")
@pytest.mark.parametrize("size", SIZES)
def test_the_page_alone_sets_up_a_midi_clock_and_a_restart_finds_it_all_again(
    size, browser, pulse, jack, music, config_path, tmp_path
):
    expect = pytest.importorskip("playwright.sync_api").expect
    expect.set_options(timeout=30_000)
    clock = lines_of(jack.spawn("jack_mclk_dump").stdout)
    wait_until(lambda: "jack_mclk_dump:mclk_in" in jack.ports())
    tab, errors = browser.new_page(viewport=SIZES[size]), []
    tab.add_init_script(FEW_FRAMES)
    tab.on("pageerror", errors.append)
    row = tab.locator("#output-list li")

    with Gig("listen", "--web") as gig:
        open_setup(tab, gig)
        tab.select_option("#choose-input", label="pulse")
        expect(tab.locator("#setup-input-name")).to_have_text("pulse")
        tab.select_option("#choose-channel", label="2")
        tab.select_option("#output-kind", label="jack_mclk_dump:mclk_in")
        tab.click("#add-output button")
        row.get_by_label("1 ms earlier").click(click_count=2)
        row.locator("summary").click()
        enter(row.get_by_label("Note on each beat"), "37")
        enter(tab.get_by_label("Slowest"), "300")
        expect(tab.locator(".error:visible")).to_contain_text("BPM range")
        enter(tab.get_by_label("Slowest"), "80")
        tab.select_option("[name=follow]", label="Tight")
        tab.select_option("#clock-options [name=clock]", label="Always")
        tab.set_input_files("#set-list-file", {"name": "gig.csv", "mimeType": "text/csv", "buffer": SET_LIST})
        expect(tab.locator("#next-song")).to_have_text("Next: Déjà Vu <b> · 56 BPM, 6/8")
        expect(tab.locator("#set-list-remarks")).to_contain_text("Singer")
        close_setup(tab)
        pulse.play(music)
        expect(tab.locator("#setup-level")).to_contain_text("dB")
        wait_until(lambda: starts(clock), timeout=60)
        tab.click("#save")
        expect(tab.locator("#save-note")).to_contain_text("Saved")
        tab.screenshot(path=tmp_path / "setup.png")
        assert gig.end() == 0
    expect(tab.locator("#state")).to_have_text("Ended")
    assert tomllib.loads(config_path.read_text("utf-8")) == {
        **{"version": 1, "input": "pulse", "channel": 2, "bpm-range": [80, 215], "follow": "tight"},
        "clock": "always",
        "midi": ["jack_mclk_dump:mclk_in@-2,note=37"],
        "songs": [
            {"title": "Superstition", "tempo": 120, "meter": "4/4"},
            {"title": "Déjà Vu <b>", "tempo": 56, "meter": "6/8"},
        ],
    }

    before = starts(clock)
    with Gig("listen", "--web") as gig:
        open_setup(tab, gig)
        expect(tab.locator("#choose-input option:checked")).to_have_text("pulse")
        expect(tab.locator("#choose-channel")).to_have_value("2")
        expect(tab.get_by_label("Slowest")).to_have_value("80")
        expect(tab.locator("#clock-options [name=clock] option:checked")).to_have_text("Always")
        expect(row.get_by_label("Offset")).to_have_value("-2")
        expect(row.locator("[name=note]")).to_have_value("37")
        close_setup(tab)
        tab.get_by_text("Back to 1. Superstition").click()
        expect(tab.locator("#song-title")).to_have_text("Superstition")
        wait_until(lambda: starts(clock) > before, timeout=60)
        tab.screenshot(path=tmp_path / "playing.png")
        assert gig.end() == 0
    tab.close()
    assert errors == []


def test_a_song_is_learned_as_it_is_played_and_followed_under_its_new_names_after_a_restart(
    browser, pulse, tmp_path
):
    expect = pytest.importorskip("playwright.sync_api").expect
    expect.set_options(timeout=30_000)
    for name, take in (("rehearsal", play("X", 160)), ("gig", play("X", 168, seed=1))):
        soundfile.write(tmp_path / f"{name}.wav", take.audio[RATE : -2 * RATE], RATE)
    tab, errors = browser.new_page(viewport=SIZES["phone"]), []
    tab.add_init_script(FEW_FRAMES)
    tab.on("pageerror", errors.append)

    with Gig("listen", "--web") as gig:
        open_setup(tab, gig)
        tab.fill("#set-list-text", "Opener 160\nEncore")
        tab.click("#load-text")
        expect(tab.locator("#list-editor")).to_be_visible()
        close_setup(tab)
        tab.click("#learn")
        expect(tab.locator("#learn")).to_be_checked()
        pulse.play(tmp_path / "rehearsal.wav").wait()
        tab.keyboard.press("n")
        tab.click("#learned-songs button")
        enter(tab.get_by_label("Name of the section").first, "Big riff")
        expect(tab.locator("#form-outline")).to_contain_text("Big riff")
        close_setup(tab)
        tab.click("#learn")
        tab.click("#save")
        expect(tab.locator("#save-note")).to_contain_text("Saved")
        assert gig.end() == 0

    with Gig("listen", "--web") as gig:
        gig.says("the page is at")
        tab.goto(gig.said("the page is at")[0].split()[-1])
        tab.click("#from-the-top")
        expect(tab.locator("#song-title")).to_have_text("Opener")
        pulse.play(tmp_path / "gig.wav")
        expect(tab.locator("#section")).to_contain_text(re.compile("Big riff, bar [23]"))
        tab.screenshot(path=tmp_path / "followed.png")
        assert gig.end() == 0
    tab.close()
    assert errors == []
