"""The page in headless Chromium, against a performance that stands still."""

import re
import time
from contextlib import ExitStack
from itertools import combinations
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from support.browser import FEW_FRAMES, chromium
from support.still_performance import StillPerformance
from support.terminal import KEYS

import rtbeat.ui
from rtbeat.config.song import Song
from rtbeat.controls.address import Address
from rtbeat.controls.panel import Panel
from rtbeat.live.faults import Fault
from rtbeat.live.status import LightsStatus, OutputHealth, SetListPlace
from rtbeat.timeline import Beat, LearnedPlace, Levels, Timeline
from rtbeat.ui.guard import Guard
from rtbeat.ui.web import web_page

SIZES = {
    "phone": (390, 750),
    "small phone": (320, 568),
    "small phone with its toolbars": (320, 454),
    "phone on its side": (844, 390),
    "desktop": (1440, 900),
}
BROWSER_KEYS = ["Space", "ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight", "f", "h", "1", "r", "s"]
BOXES = "elements => elements.map(element => element.getBoundingClientRect().toJSON())"
SONGS = SetListPlace((Song("Superstition", 101), Song("A Ballad <i>", 56, "6/8"), Song("Encore")))
LISTED = {"set_list": SONGS, "song": SONGS.song}
LIT = "[...document.querySelectorAll('.light')].findIndex(light => light.style.opacity > 0) + 1"

browser = pytest.fixture(scope="module")(chromium)


class Stand:
    """A browser tab, and a server that can be restarted."""

    def __init__(self, browser):
        self.performance = StillPerformance()
        anchor = Beat(time.perf_counter(), 188.8, 0.93, 0, 1, 4)
        self.performance.show(state="locked", timeline=Timeline(anchor))
        self.server, self.port = ExitStack(), 0
        self.tab = browser.new_page(has_touch=True, viewport={"width": 390, "height": 750})
        self.tab.add_init_script(FEW_FRAMES)
        self.complaints, self.hosts = [], set()
        self.tab.on("pageerror", self.complaints.append)
        self.tab.on("console", lambda message: self.complaints.append(message.text))
        self.tab.on("request", lambda request: self.hosts.add(urlsplit(request.url).netloc))

    def serve(self):
        self.server.close()
        address, panel = Address("127.0.0.1", self.port), Panel(self.performance.control)
        url = self.server.enter_context(web_page(address, self.performance, panel, or_any_port=False)).url
        self.port = urlsplit(url).port
        return url

    def open(self):
        self.tab.goto(self.serve())
        self.shows("#state", "locked")

    def shows(self, selector, words):
        self.tab.locator(selector).filter(has_text=words).wait_for()

    def until(self, condition):
        for _ in range(1000):
            if condition():
                return
            self.tab.wait_for_timeout(30)
        pytest.fail("it never came true")


@pytest.fixture
def stand(browser, monkeypatch):
    monkeypatch.setattr("rtbeat.ui.server.ACCEPT_TIMEOUT", 0.01)
    monkeypatch.setattr("rtbeat.ui.web.STALE", 60)  # a busy machine may hold any press up
    stand = Stand(browser)
    with stand.server:
        yield stand
        stand.tab.close()
        monkeypatch.setattr("rtbeat.ui.web.LONGEST_FAREWELL", 0)


def overlap(one, other):
    return all(
        one[near] < other[far] and other[near] < one[far]
        for near, far in [("left", "right"), ("top", "bottom")]
    )


@pytest.mark.parametrize("crowded", [False, True], ids=["plain", "crowded"])
def test_every_size_shows_everything_large_and_needs_nothing_from_outside(stand, crowded, tmp_path):
    if crowded:
        outputs = (OutputHealth("MIDI TR-8", "gone"), OutputHealth("Ableton Link", None, note="2 peers"))
        faults = (
            Fault("Input", '"Scarlett 2i2" is lost; check its cable'),
            Fault("MIDI TR-8", "the port has gone: check its cable"),
        )
        stand.performance.show(**LISTED, outputs=outputs, faults=faults, corrections=("halve",))
    stand.open()
    stand.until(lambda: stand.tab.is_visible("#songs") == crowded)
    assert stand.tab.text_content("#bpm") == "188.8"
    assert stand.tab.text_content("#confidence") == "93%"
    for name, (width, height) in SIZES.items():
        stand.tab.set_viewport_size({"width": width, "height": height})
        stand.tab.screenshot(path=tmp_path / f"{name}.png")
        boxes = stand.tab.eval_on_selector_all("#tempo, main button:visible, #lamps", BOXES)
        for box in boxes:
            assert min(box["width"], box["height"]) >= 44, name  # a fingertip
            assert 0 <= box["x"] <= width - box["width"], name
            assert 0 <= box["y"] <= height - box["height"], name
        assert stand.tab.eval_on_selector_all("footer", BOXES)[0]["bottom"] <= height, name
        boxes += stand.tab.eval_on_selector_all("#notice:visible, #gauges:visible, footer", BOXES)
        assert not any(overlap(*pair) for pair in combinations(boxes, 2)), name
        if not crowded:
            assert stand.tab.locator("#bpm").bounding_box()["height"] > min(width, height) / 5, name
        if not crowded and height != 454:
            assert stand.tab.locator("canvas").bounding_box()["height"] >= 44, name
    assert (stand.complaints, stand.hosts) == ([], {f"127.0.0.1:{stand.port}"})


def test_the_page_shows_corrections_a_machine_that_is_out_links_peers_and_each_fault(stand):
    link, faults = (
        OutputHealth("Ableton Link", None, note="2 peers"),
        (Fault("Input", "lost"), Fault("OSC", "unreachable")),
    )
    stand.performance.show(corrections=("flip", "downbeat"), out_of_bar=True, outputs=(link,), faults=faults)
    stand.open()
    footer = ["machine out of the bar", "flipped", "downbeat marked", "Ableton Link (2 peers)"]
    stand.until(lambda: stand.tab.locator("#outputs li").all_text_contents() == footer)
    stand.until(
        lambda: stand.tab.locator("#notice li").all_text_contents() == ["Input: lost", "OSC: unreachable"]
    )


def test_the_page_shows_this_song_and_the_next_and_flashes_its_tempo_before_the_count_in(stand):
    stand.open()
    stand.performance.show(state="listening", timeline=None, **LISTED, expected_bpm=101)
    stand.shows("#song-title", "Superstition")
    stand.shows("#next-song", "A Ballad <i> · 56 BPM, 6/8")
    stand.shows("#bpm", "101.0")
    seen = set()
    stand.until(lambda: seen.add(stand.tab.evaluate(LIT)) or seen >= {1, 2})
    stand.tab.tap("#next")
    stand.tab.tap("#song")
    stand.tab.tap("#song-list li:nth-child(3)")
    for key in ("p", "g", "1", "2", "Enter"):
        stand.tab.keyboard.press(key)
    stand.until(lambda: len(stand.performance.presses) == 4)
    assert sorted(stand.performance.presses) == ["next", "previous", "song 12", "song 3"]


@pytest.mark.parametrize("way", ["tap", "click", "keys"])
def test_each_button_presses_once_by_finger_mouse_or_key(stand, way):
    stand.open()
    for button, key in zip(KEYS, BROWSER_KEYS, strict=True):
        stand.tab.keyboard.press(key) if way == "keys" else getattr(stand.tab, way)(f"#{button}")
        stand.until(lambda button=button: button in stand.performance.presses)
    assert stand.performance.presses == list(KEYS)


def test_the_picker_starts_the_current_song_over_and_leaves_the_keys_to_the_performer(stand):
    stand.performance.show(**LISTED)
    stand.open()
    stand.tab.locator("#song-list li").first.wait_for(state="attached")
    stand.tab.dblclick("#song", position={"x": 60, "y": 30})  # a song comes to lie under the second click
    stand.tab.keyboard.press("Escape")
    stand.tab.keyboard.press("ArrowDown")
    stand.until(lambda: stand.performance.presses)
    stand.tab.click("#song", position={"x": 200, "y": 10})
    stand.tab.click("#song-list [aria-current=true]", position={"x": 20, "y": 20})
    stand.until(lambda: len(stand.performance.presses) == 2)
    assert (stand.performance.presses, stand.tab.is_visible("#picker")) == (["halve", "song 1"], False)


def test_after_a_restart_the_page_offers_the_place_in_the_set(stand):
    stand.performance.show(set_list=SONGS._replace(current=-1), offered=1)
    stand.open()
    stand.shows("#next-song", "Superstition")
    stand.tab.get_by_text("Back to 2. A Ballad <i>").tap()
    stand.until(lambda: stand.performance.presses == ["song 2"])
    stand.performance.show(offered=None, song=Song("A Ballad <i>", 60))  # and a tempo has been typed
    stand.shows("#song-detail", "60 BPM")
    assert not stand.tab.is_visible("#resume")


def test_an_upright_phone_shows_a_long_title_whole(stand):
    song = Song("Signed, Sealed, Delivered (I'm Yours)", 109, "4/4")
    stand.performance.show(set_list=SetListPlace((song,)), song=song)
    stand.open()
    stand.shows("#song-title", "Signed")
    hidden = "title => [title.scrollWidth - title.clientWidth, title.scrollHeight - title.clientHeight]"
    assert max(stand.tab.eval_on_selector("#song-title", hidden)) <= 1


def test_a_press_that_is_held_up_is_never_carried_out_and_the_page_says_so(stand, monkeypatch):
    monkeypatch.setattr("rtbeat.ui.web.STALE", 0.2)
    stand.open()
    stand.tab.route("**/control/**", lambda request: time.sleep(0.4) or request.continue_())
    stand.tab.tap("#start-stop")
    stand.shows("#notice", "did not get through")
    assert stand.performance.presses == []


def test_the_page_uses_nothing_that_safari_15_lacks():
    newer = (
        r"color-mix|oklch|container|\dcq|subgrid|@property|\s&[ .:]\w|\(\?<[=!]|toSorted|toReversed|\.with\("
    )
    files = sorted((Path(rtbeat.ui.__file__).parent / "page").iterdir())
    assert len(files) > 10
    assert [
        (path.name, *found) for path in files if (found := re.findall(newer, path.read_text("utf-8")))
    ] == []


def test_the_page_shows_each_feature_only_while_it_is_on(stand, tmp_path):
    stand.open()
    tab, show = stand.tab, stand.performance.show
    assert tab.locator("#section, #lights, #resume, main .gate").filter(visible=True).count() == 0
    show(armed=True)
    stand.shows("#state", "armed")
    show(armed=False, learned=LearnedPlace("Kiss"))
    stand.shows("#section.lost", "Kiss: Lost")
    lights = LightsStatus(Levels(0, 0.9, 0.1, 0.5, 0.7), breakdown=True, phrase=3)
    show(learned=LearnedPlace("Superstition", "Verse <i>", "Chorus", 12, 3), lights=lights, **LISTED)
    stand.shows("#section", "Verse <i>, bar 12Chorus in 3 bars")
    stand.shows("#phrase", "phrase 3breakdown")
    assert tab.locator("#phrase .played").count() == 3
    assert "-90%" in tab.get_attribute("[data-band=bass] .track div", "style")
    tab.tap("#phrase")
    tab.keyboard.press("8")
    stand.until(lambda: stand.performance.presses == ["phrase"] * 2)
    for name in ("phone", "small phone", "phone on its side", "desktop"):
        width, height = SIZES[name]
        tab.set_viewport_size({"width": width, "height": height})
        tab.screenshot(path=tmp_path / f"{name}.png")
        boxes = tab.eval_on_selector_all(
            "#section, #tempo, #lamps, #levels, main button:visible, footer", BOXES
        )
        assert not any(overlap(*pair) for pair in combinations(boxes, 2)), name
        assert max(box["bottom"] for box in boxes) <= height, name
    show(lights=lights._replace(silent=True))
    stand.shows("#phrase", "silence")


def test_the_lamps_run_from_the_timeline_while_no_news_comes(stand):
    stand.open()
    stand.tab.evaluate("window.fetch = () => new Promise(() => {}), null")
    seen = set()
    stand.until(lambda: seen.add(stand.tab.evaluate(LIT)) or seen >= {1, 2, 3, 4})


def test_the_lit_lamp_is_the_beat_on_rtbeats_clock(stand):
    stand.open()
    minute_long_beats = Beat(time.perf_counter() - 121, 1, 1, 0, 1, 3)
    stand.performance.show(timeline=Timeline(minute_long_beats))
    stand.shows("#bpm", "1.0")
    stand.until(lambda: stand.tab.evaluate(LIT) == 3)
    assert stand.tab.locator(".lamp").count() == 3


def test_the_scope_has_sound_behind_the_cursor_and_beats_ahead(stand):
    stand.open()
    painted = """([left, top]) => {
        const canvas = document.querySelector("canvas"), { width, height } = canvas;
        const part = canvas.getContext("2d").getImageData(left * width, top * height, width / 6, height / 10);
        return part.data.some((value, index) => index % 4 < 3 && value > 150);
    }"""
    for tempogram_novelty_or_prediction in ([0.52, 0.25], [0.3, 0.8], [0.78, 0.74]):
        stand.until(lambda place=tempogram_novelty_or_prediction: stand.tab.evaluate(painted, place))


def test_names_of_devices_stay_text(stand):
    name = "<img src=x onerror=alert(1)>"
    stand.performance.show(
        input_name=name, outputs=(OutputHealth(name, "gone"),), faults=(Fault(name, name),)
    )
    stand.open()
    for selector in ("#input-name", "#outputs .failed"):
        assert stand.tab.text_content(selector) == name
    assert stand.tab.text_content("#notice") == f"{name}: {name}"
    assert stand.tab.locator("img").count() == 1  # the logo


def test_the_page_says_when_rtbeat_is_gone_and_comes_back_by_itself(stand):
    stand.open()
    stand.tab.route("**/status*", lambda request: request.abort())
    stand.shows("#state", "Reconnecting")
    stand.tab.unroute("**/status*")
    stand.shows("#state", "locked")
    stand.server.close()
    stand.shows("#state", "Ended")
    stand.until(lambda: stand.tab.evaluate(LIT) == 0)
    stand.performance.show(corrections=("hold",))
    stand.serve()
    stand.shows("#state", "held")
    assert stand.tab.get_attribute("#hold", "aria-pressed") == "true"


def test_the_page_carries_its_token_and_says_when_that_has_expired(stand, monkeypatch):
    monkeypatch.setattr("rtbeat.ui.web.Guard", lambda _, name: Guard("0.0.0.0", name))
    stand.open()
    assert "?token=" in stand.tab.url
    stand.tab.tap("#tap")
    stand.until(lambda: stand.performance.presses == ["tap"])
    stand.serve()
    stand.shows("#notice", "expired")
