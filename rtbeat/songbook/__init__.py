"""The songbook: songs that are learned from one rehearsal, and then followed and recognised."""

from rtbeat.songbook.book import Songbook
from rtbeat.songbook.edits import (
    double,
    halve,
    move_bar_line,
    move_last_bar,
    move_last_hit,
    name_section,
    remove_section,
    set_cue,
    set_timecode,
)
from rtbeat.songbook.learning import Hints, Learned, learn
from rtbeat.songbook.song import LearnedSong, Section, SectionCue

__all__ = [
    "Hints",
    "Learned",
    "LearnedSong",
    "Section",
    "SectionCue",
    "Songbook",
    "double",
    "halve",
    "learn",
    "move_bar_line",
    "move_last_bar",
    "move_last_hit",
    "name_section",
    "remove_section",
    "set_cue",
    "set_timecode",
]
