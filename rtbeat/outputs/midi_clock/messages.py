"""The bytes of the MIDI messages that a clock sends."""

from rtbeat.midi.messages import DRUM_CHANNEL, NOTE_OFF, NOTE_ON, PROGRAM_CHANGE, status_byte
from rtbeat.outputs.midi_clock.ticks import SIXTEENTH

CLOCK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
SONG_POSITION = 0xF2
DRUM_ON, DRUM_OFF = status_byte(NOTE_ON, DRUM_CHANNEL), status_byte(NOTE_OFF, DRUM_CHANNEL)
LONGEST_SONG = 2**14 * SIXTEENTH  # ticks that Song Position can count


def program_change(number: int, channel: int) -> bytes:
    """`channel` counts from 1."""
    return bytes([status_byte(PROGRAM_CHANGE, channel), number])


def song_position(tick: int, bar_ticks: int) -> bytes:
    """Past the longest song it counts from the top again, keeping the place in the bar."""
    high, low = divmod(tick % (LONGEST_SONG // bar_ticks * bar_ticks) // SIXTEENTH, 2**7)
    return bytes([SONG_POSITION, low, high])
