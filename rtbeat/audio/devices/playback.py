"""The process that holds the audio output for `--play`."""

import time

from rtbeat.audio.devices.portaudio import find_device, load, stream_latency
from rtbeat.errors import RtbeatError
from rtbeat.process.worker import Parent

BUFFER = 0.1  # seconds; nobody plays along to this, so safety counts for more than latency


def play(parent: Parent, part: str | None, rate: int) -> None:
    """Send the rate and channels that it opened, then play the float32 blocks that come.

    After each it sends the stream time of the block's end, and the host time at which that will be heard.
    """
    sounddevice, device = load(), find_device(part, "output")
    channels = min(2, device.channels)
    try:
        try:
            sounddevice.check_output_settings(device.index, channels, "float32", samplerate=rate)
        except sounddevice.PortAudioError:
            rate = device.rate
        with sounddevice.RawOutputStream(rate, 0, device.index, channels, "float32", BUFFER) as stream:
            latency, room, written = stream_latency(stream), stream.write_available, 0
            parent.send((rate, channels))
            while True:
                block = parent.receive()
                stream.write(block)
                written += len(block) // (stream.samplesize * channels)
                queued = (room - stream.write_available) / rate  # ALSA holds more than it reports
                parent.send((written / rate, time.perf_counter() + max(latency, queued)))
    except sounddevice.PortAudioError as error:
        raise RtbeatError(
            f'"{device.name}" cannot play ({error.args[0]}): choose another output (see `rtbeat devices`)'
        ) from None
