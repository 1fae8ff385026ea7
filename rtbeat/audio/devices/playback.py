"""The process that holds the audio output for `--play`."""

import time

from rtbeat.audio.devices.choice import find_device
from rtbeat.audio.devices.portaudio import load, output_options, stream_latency, takes
from rtbeat.errors import RtbeatError
from rtbeat.process.worker import Parent

BUFFER = 0.1  # seconds; nobody plays along to this, so safety counts for more than latency


def play(parent: Parent, part: str | None, rate: int) -> None:
    """Send the rate and channels that it opened, then play the float32 blocks that come.

    After each it sends the stream time of the block's end, and the host time at which that will be heard.
    """
    device = find_device(part, "output")
    sounddevice, options = load(), output_options(device, BUFFER)
    channels = options["channels"]
    rate = rate if takes(device, "output", channels, rate) else device.rate
    try:
        with sounddevice.RawOutputStream(rate, 0, **options) as stream:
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
