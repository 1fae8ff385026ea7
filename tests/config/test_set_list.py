import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtbeat import RtbeatError
from rtbeat.config.set_list.reading import load_set_list, read_set_list, read_table
from rtbeat.config.set_list.table import read_songs, table_of, to_csv
from rtbeat.config.song import Song

TABLE = [
    ["Title", "Tempo", "Meter", "Count-in", "Follow", "Coast", "Program", "Channel", "Key"],
    ["Superstition", "101", "4/4", "8", "tight", "2.5", "3", "2", "Ebm"],
    ["Déjà Vu", "", "3", "off", "", "", "0", "", "G"],
]
SONGS = [Song("Superstition", 101, "4/4", 8, "tight", 2.5, 3, 2), Song("Déjà Vu", None, 3, 0, program=0)]


def read(text):
    return read_set_list(text.encode())


def remarks_on(octets):
    return read_songs(read_table(octets))[1]


def workbook(**sheets):
    (book := openpyxl.Workbook()).remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def band_lists():
    text = Path(__file__).with_name("band_lists.txt").read_text(encoding="utf-8")
    cases = re.findall(r"^=== (.*?)\n(.*?)^==> ([^\n]*) #([^#\n]*)$", text, re.MULTILINE | re.DOTALL)
    return [pytest.param(*case, id=name) for name, *case in cases]


def joined(rows, separator=",", end="\n"):
    return end.join(separator.join(row) for row in rows)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ; "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_separator_and_line_end(separator, end):
    assert read(joined(TABLE, separator, end)) == SONGS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac-roman"])
def test_any_encoding(encoding):
    assert read_set_list(joined(TABLE).encode(encoding)) == SONGS


@pytest.mark.parametrize(
    "text",
    [
        joined([row[::-1] for row in TABLE]),
        joined([[cell.upper() for cell in TABLE[0]], *TABLE[1:]]).replace("tight", "Tight"),
        "Friday at the Crown,,\n\n" + joined([TABLE[0], [""] * 9, TABLE[1], ["Set 2"], TABLE[0], TABLE[2]]),
        "sep=;\n" + joined(TABLE, ";").replace("2.5", "2,5 s").replace("101", "101 bpm"),
        joined([[f'"{cell}"' for cell in row] for row in TABLE]),
        joined([[cell.ljust(14) for cell in row] for row in TABLE], ""),
        joined([["", *row, ""] for row in [TABLE[0], ["---"] * 9, *TABLE[1:]]], " | "),
        joined([[number, *row] for number, row in zip(["Song #", "1", "2"], TABLE, strict=True)]),
        joined(TABLE).replace("Title,Tempo,Meter", "Song name,Tempo (BPM),Time sig").replace("4/4", "04-Apr"),
    ],
    ids=["order", "case", "captions", "german", "quoted", "lined up", "markdown", "numbered", "other words"],
)
def test_a_table_as_spreadsheets_and_people_write_it(text):
    assert read(text) == SONGS


@pytest.mark.parametrize(
    ("line", "song"),
    [
        ("Superstition 101", Song("Superstition", 101)),
        ("Superstition - 101 BPM", Song("Superstition", 101)),
        ("3. Superstition (101)", Song("Superstition", 101)),
        ("Hello, Goodbye 99,5", Song("Hello, Goodbye", 99.5)),
        ("Hallelujah 56 6/8", Song("Hallelujah", 56, "6/8")),
        ("Hallelujah\t6/8\t56\tC", Song("Hallelujah", 56, "6/8")),
        ("101;Superstition", Song("Superstition", 101)),
        ("Route 66 140", Song("Route 66", 140)),
        ('"Route 66"', Song("Route 66")),
        ("99 Luftballons 193", Song("99 Luftballons", 193)),
        ("Song 2", Song("Song 2")),
        ("1979", Song("1979")),
        ("Follow", Song("Follow")),
        ("Superstition 101 Ebm", Song("Superstition", 101)),
        ("Superstition - Stevie Wonder - 101 - Eb minor", Song("Superstition - Stevie Wonder", 101)),
        ("Valerie 106 3:39", Song("Valerie", 106)),
        ("Valerie 3:39", Song("Valerie 3:39")),
        ("Valerie.....106 (horns)  # key change", Song("Valerie", 106)),
        ("Valerie = 106 loose", Song("Valerie", 106, follow="loose")),
        ("Piano Man 178 in 3", Song("Piano Man", 178, 3)),
        ("Hold Me Tight", Song("Hold Me Tight")),
        ("Hold Me Tight 140", Song("Hold Me Tight", 140)),
        ("Y.M.C.A. 127", Song("Y.M.C.A.", 127)),
        ("Canon in D 60", Song("Canon in D", 60)),
        ('"Take 100 Steps"', Song("Take 100 Steps")),
    ],
)
def test_a_line_without_headings(line, song):
    assert read(f"Opener 120\n\n{line}\n") == [Song("Opener", 120), song]


@pytest.mark.parametrize(
    "text",
    [
        "101 Superstition\n106 Valerie",
        "101 bpm - Superstition\n106 bpm - Valerie",
        "Superstition\n101\nValerie\n106",
        "Title:Tempo\nSuperstition:101\nValerie:106",
        "Friday gig,\nSuperstition,101\nValerie,106",
        "The Crown 12/03/2026\nSuperstition 101\n--- Encore ---\nValerie 106",
        "Ebm\tSuperstition\t101\nEb\tValerie\t106",
        "Title,BPM,Length\nSuperstition,101,4:26\nValerie,106,3:39\nTotal,,8:05",
        "Title,BPM,Length\nSuperstition,101,4:26\nValerie,106,3:39\n,Total,8:05",
    ],
)
def test_other_layouts_of_titles_and_tempi(text):
    assert read(text) == [Song("Superstition", 101), Song("Valerie", 106)]


def test_each_set_may_be_numbered_from_one():
    songs = read("Set 1\n1,One,90\n2,Two,91\nSet 2\n1,Three,92")
    assert songs == [Song("One", 90), Song("Two", 91), Song("Three", 92)]


def test_values_in_a_musicians_words():
    songs = read("Title,Tempo,Meter,Count in,Program\nOne,free,C,2 bars,PC 3\nTwo,90,2026-03-04,two bars,")
    assert songs == [Song("One", None, "4/4", 8, program=3), Song("Two", 90, "3/4", 6)]


def test_a_caption_above_plain_lines_is_no_song():
    assert [song.title for song in read("The Crown, Friday\n\n1 One 90\n2 Two 100\n3 Three")] == [
        *("One", "Two", "Three")
    ]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("One\t90\nTwo\tfast", "line 2: the tempo is 'fast'"),
        ("One 90\nTwo 900 bpm", "line 2: .*30 to 300"),
        ("Title,BPM\n\nOne,90,5", "line 3: it has more cells"),
        ("Title,Meter\nOne,8-Apr", "line 2: the meter has become the date"),
        ("Title,BPM\nOne,90\n,100", "line 3: the song has no title"),
        ('Title,BPM\n"One,90\nTwo,100', "line 2: a quotation mark"),
        ("Title,Program\nOne,128", "line 2: .*0 to 127"),
        ("Title,BPM\n", "no songs"),
        ("PK\x03\x04", "save it as CSV"),
        ("%PDF-1.7", "save it as CSV"),
        ("Song 2\n" * 301, "at most 300"),
        ("x" * 200_001, "over 200 kB"),
    ],
    ids=lambda text: text[:24],
)
def test_what_is_unclear_is_named_with_its_line(text, complaint):
    with pytest.raises(RtbeatError, match=complaint):
        read(text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(RtbeatError, match=r"gig\.csv cannot be read"):
        load_set_list(tmp_path / "gig.csv")


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*',;|\t\n\n" 1x-', "  ", "Title", "BPM", "120", "6/8", "²", "1."]), max_size=20)
)
def test_any_text_gives_songs_or_one_line(pieces):
    try:
        assert all(song.title for song in read("".join(pieces)))
    except RtbeatError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(("text", "meant", "named"), band_lists())
def test_a_bands_list_is_read_as_meant_or_the_line_is_named(text, meant, named):
    songs = [
        f"{song.title}={f'{song.tempo:g}' if song.tempo else ''}={song.meter or ''}" for song in read(text)
    ]
    assert " | ".join(song.rstrip("=") for song in songs) == meant
    assert [f"{remark.kind[0]}{remark.line}" for remark in remarks_on(text.encode())] == named.split()


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Группа крови", "cp1251"), ("Małgośka", "cp1250"), ("夜に駆ける", "cp932"), ("Déjà Vu", "cp850")],
)
def test_an_encoding_that_had_to_be_guessed_is_said(title, encoding):
    octets = f"Kiss 112\n{title} 124".encode(encoding)
    assert read_set_list(octets)[1] == Song(title, 124)
    assert [(remark.kind, remark.line) for remark in remarks_on(octets)] == [("doubted", 2)]


def test_songs_that_a_stray_quotation_mark_swallows_are_not_lost_in_silence():
    octets = b'Title,BPM,Notes\nKiss,112,"long ending\nLodi,126,\nCreep,92,'
    assert ("doubted", 2) in [remark[:2] for remark in remarks_on(octets)]


def test_a_workbook_is_read_with_what_excel_made_of_its_cells():
    rows = [
        ["Friday"],
        [],
        [None, "Song", "BPM", "Meter"],
        [None, 1979, 127.0],
        [None, "Waltz", 90, datetime(2026, 3, 4)],
    ]
    octets = workbook(Empty=[], Notes=[["Load in at six"]], Friday=rows, Saturday=[["Kiss", 112]])
    assert read_set_list(octets) == [Song("1979", 127), Song("Waltz", 90, "3/4")]
    assert list(map(str, remarks_on(octets))) == [
        "only the sheet 'Friday' is read, not 'Empty', 'Notes', 'Saturday'",
        "line 1: 'Friday' is skipped, as it seems to be no song",
    ]


def test_a_workbook_that_is_small_only_while_packed_is_refused():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(11_000_000))
    with pytest.raises(RtbeatError, match="unpacks to over 10 MB"):
        read_set_list(file.getvalue())
    with pytest.raises(RtbeatError, match="spans over"):
        read_set_list(workbook(Wide=[{"XFD": 1}] * 30))


def test_the_user_can_say_which_column_is_which():
    table = read_table(b"Stevie Wonder,Superstition,101,3\nAmy Winehouse,Valerie,106,4")
    assert table.roles == ["title", None, "tempo", None]
    songs, remarks = read_songs(replace(table, roles=[None, "title", "tempo", "program"]))
    assert songs == [Song("Superstition", 101, program=3), Song("Valerie", 106, program=4)]
    assert [(remark.kind, remark.column) for remark in remarks] == [("ignored", 0)]
    with pytest.raises(RtbeatError, match="two columns are the title"):
        read_songs(replace(table, roles=["title", "title"]))


def test_a_wrong_cell_is_kept_for_the_user_to_mend():
    table = read_table(b"Title,BPM\nKiss,112\nValerie,960")
    songs, [remark] = read_songs(table)
    assert (songs, remark[:2], table.rows[1].cells) == ([Song("Kiss", 112)], ("wrong", 3), ["Valerie", "960"])


ODD_TITLES = [
    "=1+1",
    "+44",
    "-",
    "@home",
    "1979",
    "7/4",
    "May 1",
    "TRUE",
    "'39",
    "'=x",
    "Set 1",
    "Total",
    "#1",
    "a:",
]


def test_exported_titles_and_meters_stay_text_in_a_spreadsheet():
    songs = [Song(title, meter="3/4") for title in ODD_TITLES[:8]] + [Song("Kiss", 112.5, 4)]
    _, *rows, last = csv.reader(io.StringIO(to_csv(songs).decode("utf-8-sig")))
    assert all(row[0][0] in "'\N{WORD JOINER}" and row[2][0] == "\N{WORD JOINER}" for row in rows)
    assert last[:3] == ["Kiss", "112.5", "4"]


@settings(max_examples=100)
@given(
    st.lists(
        st.sampled_from([*ODD_TITLES, *'",;|*_', "Title", "set list", "n/a", "é", "x y"]),
        min_size=1,
        max_size=3,
    )
)
def test_an_exported_list_reads_back_the_same(pieces):
    for songs in ([Song("".join(pieces))], [*SONGS, *map(Song, pieces)]):
        assert read_songs(read_table(to_csv(songs))) == (songs, []) == read_songs(table_of(songs))


def test_the_command_shows_the_songs_and_names_what_it_left_out(command, tmp_path):
    (path := tmp_path / "gig.csv").write_text("Friday\nSong,Key,Click BPM\nKiss,A,112\n")
    status, out, err = command("setlist", path)
    assert (status, out.split()) == (0, ["#", "Title", "Tempo", "1", "Kiss", "112"])
    assert re.search(r"line 1: 'Friday' is skipped.*\n.*line 2: the column 'Key' is ignored", err)
    assert json.loads(command("setlist", path, "--json")[1]) == [{"title": "Kiss", "tempo": 112}]


@pytest.mark.parametrize(
    ("cells", "transpose", "timecode"),
    [
        ("-2;01:00:00", -2, 3600),
        ("+3 st;0:01:07,5", 3, 67.5),
        ("down 1;10:00:00:00", -1, 36_000),
        ("\N{MINUS SIGN}12;12:30:00 AM", -12, 1800),
        ("0;00:00:00", 0, 0),
    ],
)
def test_a_song_has_a_transposition_and_a_start_time_that_survive_an_export(cells, transpose, timecode):
    songs = read_set_list(f"Title;Transpose;TC\nKiss;{cells}".encode())
    assert songs == [Song("Kiss", transpose=transpose, timecode=timecode)] == read_set_list(to_csv(songs))


@pytest.mark.parametrize("cells", ["Eb;3:45", "13;24:00:00", "1.5;01:00:00:12"])
def test_a_column_of_keys_or_lengths_is_named_and_does_not_spoil_the_list(cells):
    said = []
    songs = read_set_list(f"Title;Transpose;TC\nA;1;1:00:00\nB;{cells}".encode(), say=said.append)
    assert (songs, ["is ignored" in remark for remark in said]) == ([Song("A"), Song("B")], [True, True])


def test_an_export_whose_meters_are_all_signatures_keeps_them():
    assert read_set_list(to_csv([Song("Hallelujah", 56, "6/8")])) == [Song("Hallelujah", 56, "6/8")]
