import os
from contextlib import suppress

import numpy as np

from rtbeat.audio.pipe import PipeSource


def test_every_sample_arrives_even_if_writes_cut_samples_in_half():
    samples = np.arange(-1000, 1000, dtype="<i2") * 32
    reader, writer = os.pipe()
    source = PipeSource(8000, reader)
    source.start()
    data, parts = samples.tobytes() + b"\x01", []
    for start in range(0, len(data), 333):
        os.write(writer, data[start : start + 333])
        if start + 333 < len(data):
            parts.append(source.read(30).samples)
    os.close(writer)
    with suppress(EOFError):
        while True:
            parts.append(source.read(30).samples)
    os.close(reader)
    assert np.array_equal(np.concatenate(parts), samples / 32768)
