"""What a file or a stream is, from its first bytes, and why some things are not audio."""

import re
from collections.abc import Callable

HEAD_BYTES = 12
AUDIO = {
    "WAV": rb"(RIFF|RIFX|RF64)....WAVE|riff\.\x91",
    "AIFF": rb"FORM....AIF",
    "AU": rb"\.snd|dns\.",
    "CAF": rb"caff",
    "FLAC": rb"fLaC",
    "Ogg": rb"OggS",
    "MP3": rb"ID3[\x02-\x04]\x00",
    "MP4": rb"....ftyp",
    "WebM": rb"\x1a\x45\xdf\xa3",
    "WavPack": rb"wvpk",
}
NEED_SEEKING = ("MP4", "CAF")  # their index may follow the sound
NOT_AUDIO = {
    rb"(\xef\xbb\xbf)?(#EXTM3U|(?i:\[playlist)|https?://)": "is a playlist: give the songs that it names",
    rb"MThd": "is a MIDI file, which holds notes and no sound: give a recording",
}
PLAYLIST_SUFFIXES = (".m3u", ".m3u8", ".pls", ".xspf", ".cue")
MP3_KILOBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)  # MPEG-1 Layer III
MP3_RATES = (44_100, 48_000, 32_000, 0)
MP3_FRAME_SAMPLES = 1152


def audio_format(peek: Callable[[int], bytes]) -> str | None:
    """The format's name, if the signature is too long for raw samples to give by chance."""
    head = peek(HEAD_BYTES)
    found = next((name for name, pattern in AUDIO.items() if re.match(pattern, head, re.DOTALL)), None)
    return found or ("MP3" if _has_two_mp3_frames(peek) else None)


def may_be_mpeg(head: bytes) -> bool:
    """Whether it starts as a frame of MP3 or AAC does. So do some raw samples."""
    return re.match(rb"\xff[\xe2\xe3\xf0-\xf5\xf8-\xfd]", head) is not None


def why_not_audio(head: bytes, suffix: str = "") -> str | None:
    """The rest of a sentence about it, if it is something that people mistake for audio."""
    if suffix.lower() in PLAYLIST_SUFFIXES:
        head = b"#EXTM3U"
    return next((cause for pattern, cause in NOT_AUDIO.items() if re.match(pattern, head)), None)


def url_complaint(name: str) -> str | None:
    if not re.match(r"[a-zA-Z][\w+]+://", name):
        return None
    return (
        f"{name} is a URL, and rtbeat fetches nothing: download it, or pipe it in with "
        "`ffmpeg -i URL -f wav - | rtbeat listen --input -`"
    )


def _has_two_mp3_frames(peek: Callable[[int], bytes]) -> bool:
    head = peek(3)
    if len(head) < 3 or head[:2] not in (b"\xff\xfa", b"\xff\xfb"):
        return False
    kilobits, rate, padding = MP3_KILOBITS[head[2] >> 4], MP3_RATES[head[2] >> 2 & 3], head[2] >> 1 & 1
    if not (kilobits and rate):
        return False
    length = MP3_FRAME_SAMPLES * kilobits * 1000 // (8 * rate) + padding
    return peek(length + 2)[length:] == head[:2]
