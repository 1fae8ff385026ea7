"""Who may use the set-up. Every server here is the test's own, on loopback."""

import http.client
import json
from contextlib import ExitStack, closing
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from support.fed_source import FedSource
from support.rehearsal import opener

from rtbeat.cli.main import parse_command
from rtbeat.cli.wiring import wire
from rtbeat.controls.address import Address
from rtbeat.controls.panel import Panel
from rtbeat.songbook import Songbook
from rtbeat.ui.guard import Guard
from rtbeat.ui.server import LARGEST_BODY
from rtbeat.ui.web import web_page

JSON = {"Content-Type": "application/json"}
TIGHT = '{"follow": "tight"}'


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setattr("rtbeat.ui.server.ACCEPT_TIMEOUT", 0.01)

    def serve(*flags, beyond_loopback=False, remote_setup=False):
        if beyond_loopback:
            monkeypatch.setattr("rtbeat.ui.web.Guard", lambda _, name: Guard("0.0.0.0", name))
        performance, setup = wire(parse_command(["listen", "--no-model", *flags]), FedSource())
        parts = Address("127.0.0.1", 0), stack.enter_context(performance), Panel(print), setup
        url = urlsplit(
            stack.enter_context(web_page(*parts, or_any_port=False, remote_setup=remote_setup)).url
        )

        def ask(path, body=None, headers=JSON, query=url.query):
            with closing(http.client.HTTPConnection("127.0.0.1", url.port, timeout=30)) as connection:
                connection.request("GET" if body is None else "POST", f"{path}?{query}", body, headers)
                reply = connection.getresponse()
                return reply.status, reply.read().decode()

        return ask, setup

    with ExitStack() as stack:
        yield serve


def test_another_site_can_neither_read_nor_change_the_setup(serve):
    ask, setup = serve()
    for stranger in (
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert ask("/setup", None, stranger)[0] == ask("/setup/save", "", JSON | stranger)[0] == 403
    assert ask("/setup/save", "", {"Content-Type": "text/plain"})[0] == 415
    assert ask("/setup/set-list.csv", None, {"Sec-Fetch-Site": "cross-site"})[0] == 403
    assert ask("/setup/save")[0] == 404
    assert setup.revision == 0
    assert json.loads(ask("/setup/options", TIGHT)[1])["options"]["follow"] == "tight"


def test_beyond_loopback_the_setup_is_off_even_with_the_token_while_the_buttons_work(serve):
    ask, _ = serve(beyond_loopback=True)
    assert [ask("/setup")[0], ask("/setup/save", "")[0], ask("/control/tap", "")[0]] == [403, 403, 200]
    assert "--remote-setup" in ask("/setup")[1]
    assert ask("/setup/set-list.csv")[0] == 403


def test_a_remote_setup_needs_the_token(serve):
    ask, setup = serve(beyond_loopback=True, remote_setup=True)
    assert (ask("/setup/save", "", query="")[0], ask("/setup", query="")[0], setup.revision) == (403, 403, 0)
    assert ask("/setup/options", TIGHT)[0] == 200


def test_a_failed_save_keeps_the_file_and_the_changes_and_can_be_tried_again(serve, config_path):
    ask, _ = serve()
    ask("/setup/options", TIGHT)
    config_path.parent.mkdir()
    config_path.write_text("# half typed\nmidi = ")
    status, complaint = ask("/setup/save", "")
    assert (status, "line 2" in complaint, config_path.read_text()) == (422, True, "# half typed\nmidi = ")
    assert json.loads(ask("/setup")[1])["unsaved"]
    config_path.write_text("# mended\n")
    assert not json.loads(ask("/setup/save", "")[1])["unsaved"]
    assert {"# mended", 'follow = "tight"'} <= set(config_path.read_text().splitlines())


def test_a_bad_request_gets_one_line_and_changes_nothing(serve, capfd):
    ask, setup = serve()
    requests = [
        *(
            ("options", body)
            for body in ("[", "[]", "[" * 100_000, '{"bpm": NaN}', '{"meter": {}}', '{"a": 1}')
        ),
        ("options", '{"bpm_range": [null, 1e999]}'),
        ("clock", '{"clock": "never"}'),
        ("clock", '{"mode": "later"}'),
        ("add", '{"kind": "osc", "address": 9}'),
        ("input", '{"name": ["x"]}'),
        ("trim", '{"name": "x", "offset": "1"}'),
        ("set-list", "Title,BPM\nOne,\x1b[2J"),
        ("read-table", "%PDF"),
        ("read-table", ""),
        ("table", '{"roles": ["tempo"], "rows": [["120"]]}'),
        ("table", '{"roles": ["title", "title"], "rows": []}'),
        ("table", '{"roles": ["title"], "rows": [[7]]}'),
        ("table", '{"roles": ["title"], "rows": [["\\ud800"]]}'),
        ("table", json.dumps({"roles": ["title"], "rows": [["Kiss"]] * 301})),
        ("table", '{"roles": ["title"], "rows": [["From an old list"]], "origins": [0], "version": 1}'),
        ("undo", "{}"),
        ("format-the-disk", "{}"),
    ]
    answers = [ask(f"/setup/{action}", body) for action, body in requests]
    assert {(status, text.isprintable()) for status, text in answers} == {(422, True)}
    assert ask("/setup/set-list", "", JSON | {"Content-Length": str(LARGEST_BODY + 1)})[0] == 413
    assert (setup.revision, capfd.readouterr()) == (0, ("", ""))


def test_a_correction_that_makes_no_sense_gets_one_line_and_harms_no_learned_song(serve, tmp_path, capfd):
    for title in ("Opener", "Closer"):
        Songbook(tmp_path).save(replace(opener(), title=title))
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    ask, _ = serve("--model", f"--songbook={tmp_path}")
    song = {"title": "Opener", "version": json.loads(ask("/setup/form", '{"title": "opener"}')[1])["version"]}
    edits = [
        {"title": "Unheard"},
        {"edit": "halve", "version": 0},
        {"edit": "undo"},
        {"edit": "shuffle"},
        *({"edit": "title", "name": name} for name in ("CLOSER", " ")),
        {"edit": "name", "bar": 999, "name": "Coda"},
        {"edit": "join", "bar": 1},
        {"edit": "bar-line", "bar": None, "by": 1, "alone": False},
        {"edit": "last-bar", "by": -(10**30)},
        *(
            {"edit": "cue", "bar": 1, "part": part, "value": value}
            for part, value in [("program", "x"), ("program", 1.5), ("channel", 2), ("address", 5), ("x", 1)]
        ),
    ]
    answers = [ask("/setup/form", json.dumps(song | edit)) for edit in edits]
    assert {(status, text.isprintable()) for status, text in answers} == {(422, True)}
    assert ({path: path.read_bytes() for path in tmp_path.iterdir()}, capfd.readouterr()) == (files, ("", ""))


def test_a_change_that_is_held_up_on_its_way_is_not_carried_out(serve):
    ask, setup = serve()
    assert (ask("/setup/options", TIGHT, query="page=1&time=-5")[0], setup.revision) == (409, 0)
