from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbeat import RtbeatError
from rtbeat.measure.annotations import read_annotation

BEATS = [0.25, 0.75, 1.25, 1.75, 2.25]
POSITIONS = [3, 1, 2, 3, 1]


def rows(form, header=""):
    return header + "".join(
        form.format(
            t=time, c=str(time).replace(".", ","), p=position, end=time + 0.5, n=index, ms=int(1000 * time)
        )
        + "\n"
        for index, (time, position) in enumerate(zip(BEATS, POSITIONS, strict=True))
    )


def read(folder, content):
    path = folder / "song.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_annotation(path)


WITH_BARS = {
    "beats": rows("{t}\t{p}"),
    "spaces": rows("  {t}   {p} "),
    "numpy": rows("{t:.18e} {p:.18e}"),
    "with bar numbers": rows("{t}\t{p}\t7"),
    "sonic visualiser": rows('{t},"{p}"'),
    "sonic visualiser, bar and beat": rows("{t},12.{p}", "TIME,LABEL\n"),
    "audacity": rows("{t}\t{t}\t{p}"),
    "audacity, german, spectral": rows("{c}\t{c}\t{p}\n\\\t100,0\t200,0"),
    "lab": rows("{t} {end} {p}"),
    "semicolons": rows("{c};{p};;", "sep=;\nMy song\n;;;\nZeit;Schlag;;\n"),
    "decimal commas and spaces": rows("{c} {p}"),
    "quoted decimal commas": rows('"{c}",{p}'),
    "comments": rows("{t}, {p}\n", "# tapped\n% twice\n"),
    "index first": rows("{n},{t},{p}", ",time,position\n"),
    "label first": rows("{p},{t}", "LABEL,TIME\n"),
    "name first": rows("song,{p},{t}", "track,beat,time (s)\n"),
    "milliseconds": rows("{ms},{p}", "time_ms,position\n"),
    "minutes": rows("0:0{t}\t{p}"),
    "our csv": rows("{t},120.0,0.9,{n},{p},3", "time,bpm,confidence,count,position,meter\n"),
    "our labels with onsets": rows("{t}\t{t}\t{p}\n{t}1\t{t}1\tonset"),
}
WITHOUT_BARS = {
    "times": rows("{t}"),
    "decimal commas": rows("{c}"),
    "decimal commas under a header": rows("{c}", "time\n"),
    "unnamed points": rows("{t}\t{t}\t"),
    "named points": rows("{t},New Point"),
    "running count": rows("{t},{n}"),
    "a beat twice": rows("{t}") + "2.25\n",
}


@pytest.mark.parametrize("form", WITH_BARS)
def test_beats_and_bars_are_read_as_people_have_them(tmp_path, form):
    beats, downbeats = read(tmp_path, WITH_BARS[form])
    assert (list(beats), list(downbeats)) == (BEATS, [0.75, 2.25])


@pytest.mark.parametrize("form", WITHOUT_BARS)
def test_beats_without_bars_are_read_as_people_have_them(tmp_path, form):
    beats, downbeats = read(tmp_path, WITHOUT_BARS[form])
    assert (list(beats), downbeats) == (BEATS, None)


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_endings_do_not_matter(tmp_path, encoding, ending):
    assert list(read(tmp_path, rows("{c};Zählzeit").replace("\n", ending).encode(encoding)).beats) == BEATS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,1\n2,2\n3,3\n", "line 1: the comma in '1,1' may be a decimal comma"),
        ("# x\n0,5,1\n1,0,2\n", "line 2: the comma in '0,5,1'"),
        ("0.5\n1.0\nnan\n2.0\n", "line 3: 'nan' is not a time"),
        ("0.5\n1.0\n1.2.3\n", "line 3: '1.2.3' is not a time"),
        ("0.5\n1.0\n0.7\n", "line 3: 0.7 is earlier"),
        ("O.5\n1.0\n1.5\n", "line 1: 'O.5' is not a time"),
        ("time,beat\n,1\n1.0,2\n1.5,3\n", "line 2: '' is not a time"),
        ("0.5\n#VALUE!\n1.5\n", "line 2: '#VALUE!' is not a time"),
        ("22050\n44100\n66150\n", "line 2: the beats lie about 22050 s apart"),
        ("FRAME,LABEL\n22050,a\n44100,b\n", "line 1: the times are counted in frames"),
        ("0.0 2.0 C:maj\n2.0 4.0 A:min\n", "line 1: 'C:maj' names a stretch"),
        ("1\t0.5\n2\t1.0\n3\t1.5\n", "line 1: the first column may count the beats"),
        ("RIFF\0\1\2", "line 1: this is not a line of text"),
        ("Just the lyrics\nof the song\n", "fewer than two beats"),
        ("", "fewer than two beats"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named_with_its_file_and_line(tmp_path, content, message):
    with pytest.raises(RtbeatError, match=rf"song\.txt.*{message}"):
        read(tmp_path, content)


@given(st.lists(st.text('0123,.;:\t "-et', max_size=8), max_size=6))
def test_no_text_ends_in_anything_but_beats_or_a_message(tmp_path_factory, lines):
    with suppress(RtbeatError):
        beats, _ = read(tmp_path_factory.getbasetemp(), "\n".join(lines))
        assert list(beats) == sorted(set(beats))
