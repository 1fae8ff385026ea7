"""The numbers of the MIDI standard: status bytes, and the ranges of channels and data."""

NOTE_OFF, NOTE_ON, CONTROLLER, PROGRAM_CHANGE = 0x80, 0x90, 0xB0, 0xC0  # status bytes on the first channel
CHANNELS = 16
CHANNEL_LIMITS = (1, CHANNELS)
DRUM_CHANNEL = 10  # General MIDI's
MAX_DATA = 127  # of a note, a velocity, a controller or a program
DATA_LIMITS = (0, MAX_DATA)


def status_byte(kind: int, channel: int) -> int:
    """`kind` is the status byte on the first channel, and `channel` counts from 1."""
    return kind + channel - 1


def split_status(status: int) -> tuple[int, int]:
    """The kind and the channel, as `status_byte` takes them."""
    return status - status % CHANNELS, status % CHANNELS + 1
