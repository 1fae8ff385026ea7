"""The bytes of the MIDI messages that a clock sends."""

from rtbeat.outputs.midi_clock.ticks import SIXTEENTH

CLOCK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
SONG_POSITION, NOTE_ON, NOTE_OFF = 0xF2, 0x99, 0x89  # the notes go to channel 10, the drums'
PROGRAM_CHANGE = 0xC0
LONGEST_SONG = 2**14 * SIXTEENTH  # ticks that Song Position can count


def program_change(number: int, channel: int) -> bytes:
    """`channel` counts from 1."""
    return bytes([PROGRAM_CHANGE + channel - 1, number])


def song_position(tick: int, bar_ticks: int) -> bytes:
    """Past the longest song it counts from the top again, keeping the place in the bar."""
    high, low = divmod(tick % (LONGEST_SONG // bar_ticks * bar_ticks) // SIXTEENTH, 2**7)
    return bytes([SONG_POSITION, low, high])
