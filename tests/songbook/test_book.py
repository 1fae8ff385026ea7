import json
import re
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.rehearsal import opener

from rtbeat.errors import RtbeatError
from rtbeat.songbook import edits
from rtbeat.songbook.book import Songbook
from rtbeat.songbook.song import SectionCue
from rtbeat.songbook.song_file import file_name


def rewrite(path, **changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["song.json"] = json.dumps(json.loads(parts["song.json"]) | changes)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def test_a_song_comes_back_whole_by_its_title_in_any_case(tmp_path):
    song = edits.set_cue(replace(opener(), title="Don't Go"), 1, SectionCue(3, 2, "/go", "now"))
    Songbook(tmp_path / "new", create=True).save(edits.set_timecode(song, 60))
    back = Songbook(tmp_path / "new").get("don\N{RIGHT SINGLE QUOTATION MARK}t  GO")
    assert (back.sections, back.lines, back.corrected, back.timecode) == (
        song.sections,
        song.lines,
        {"sections"},
        60,
    )
    assert np.array_equal(back.beats, song.beats)
    assert np.array_equal(back.sound.between(song.beats)[0], song.sound.between(song.beats)[0])


@given(st.text(min_size=1) | st.sampled_from(["../../x", "CON", "a/b", "." * 100, "歌"]))
def test_any_title_has_a_safe_file_name_of_its_own(title):
    assert re.fullmatch(r"[a-z0-9][a-z0-9-]{11,50}\.rtsong", file_name(title))
    assert file_name(title) != file_name(title + "?")


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda path: rewrite(path, format=2), "newer rtbeat"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (flip_a_bit, "damaged"),
        (lambda path: rewrite(path, lines=[0, 4, 9999]), "damaged"),
        (lambda path: rewrite(path, beats=[float("nan")] * 141), "damaged"),
        (lambda path: rewrite(path, sections=[{"bar": 1, "name": 3, "cue": None}]), "damaged"),
    ],
)
def test_a_bad_file_is_named_and_skipped_and_never_written_over(tmp_path, harm, cause):
    Songbook(tmp_path).save(replace(opener(), title="Closer"))
    harm(path := Songbook(tmp_path).save(opener()))
    book, content = Songbook(tmp_path), path.read_bytes()
    assert [song.title for song in book] == ["Closer"]
    assert str(path) in book.skipped[0]
    with pytest.raises(RtbeatError, match=cause):
        book.save(opener())
    assert path.read_bytes() == content


def test_a_copy_is_named_and_the_songs_own_file_is_used(tmp_path):
    path = Songbook(tmp_path).save(opener())
    shutil.copy(path, path.with_stem(path.stem + " copy"))
    book = Songbook(tmp_path)
    assert book.path_for("Opener") == path
    assert "same title" in book.skipped[0]


def test_a_failed_save_leaves_the_song_as_it_was(tmp_path, monkeypatch):
    Songbook(tmp_path).save(opener())
    with monkeypatch.context() as patch, pytest.raises(RtbeatError, match="No space"):
        patch.setattr(zipfile.ZipFile, "writestr", lambda *_: (_ for _ in ()).throw(OSError(28, "No space")))
        Songbook(tmp_path).save(edits.halve(opener()))
    assert Songbook(tmp_path).get("Opener").lines == opener().lines


def test_a_forgotten_song_is_gone_and_a_missing_book_is_refused(tmp_path):
    book = Songbook(tmp_path)
    book.save(opener())
    book.forget("opener")
    assert (len(book), list(tmp_path.iterdir())) == (0, [])
    with pytest.raises(RtbeatError, match="cannot be opened"):
        Songbook(tmp_path / "typo")
