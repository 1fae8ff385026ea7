"""A JACK client that is a stage: `python jack_stage.py FIFO DELAY BAND.npy`. PortAudio shows it as "stage".

Its first channel is a microphone, which hears the band, a drum machine, and what is played into the device.
Its second is the machine's own line. The machine follows the MIDI clock in FIFO, and sounds DELAY seconds
late. It prints the second, on JACK's clock, at which each beat reaches it. The band plays on SIGUSR1.
"""

import os
import signal
import sys

import jack
import numpy as np

from rtbeat.synth import instruments

RING = 2**18  # samples
DISTANCE = 200  # samples from the loudspeaker to the microphone
LOUDNESS = 0.25


def main(fifo, delay, band):
    client = jack.Client("stage", no_start_server=True)
    inlet = client.inports.register("in")
    microphone, line = client.outports.register("microphone"), client.outports.register("line")
    rate, noise = client.samplerate, np.random.default_rng(0).normal(0, 2e-4, RING).astype(np.float32)
    air, cable, to_play = np.zeros(RING, np.float32), np.zeros(RING, np.float32), [band[:0]]
    hat = instruments.cymbal(rate, 0.02)
    drums = [instruments.kick(rate).copy(), instruments.snare(rate)]
    drums[0][: len(hat)] += hat[: len(drums[0])]

    @client.set_process_callback
    def process(count):
        now = (client.last_frame_time + np.arange(count)) % RING
        air[(now + DISTANCE) % RING] += LOUDNESS * inlet.get_array()
        played, to_play[0] = to_play[0][:count], to_play[0][count:]
        air[now[: len(played)]] += played
        microphone.get_array()[:], line.get_array()[:] = air[now] + noise[now], cable[now]
        air[now] = cable[now] = 0

    signal.signal(signal.SIGUSR1, lambda *_: to_play.__setitem__(0, band))
    descriptor, ticks = os.open(fifo, os.O_RDWR), None
    with client:
        print("ready", flush=True)
        while True:
            for byte in os.read(descriptor, 64):
                if byte == 0xF8 and ticks is not None:
                    if ticks % 24 == 0:
                        # A cycle hands over the samples of the period before it.
                        sound, at = drums[ticks // 24 % 2], client.frame_time + client.blocksize
                        span = at + round(delay * rate) + np.arange(len(sound))
                        air[span % RING] += LOUDNESS * sound
                        cable[(span - DISTANCE) % RING] += sound / 2
                        print(at / rate, flush=True)
                    ticks += 1
                ticks = {0xFA: 0, 0xFB: 0, 0xFC: None}.get(byte, ticks)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), np.load(sys.argv[3]))
