"""Time one tracker in a process of its own, so that its memory and start-up are its alone."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import psutil

sys.path[0] = str(Path(__file__).parents[2])
from scoring import peers  # noqa: E402

LIVE_BLOCK, REPLAY_BLOCK = 512, 65_536  # samples


def make(name: str):
    """A peer, or an engine with any `+no-model`."""
    if name in peers.PEERS:
        return peers.PEERS[name]()
    from rtbeat import BeatTracker

    engine, _, variant = name.partition("+")
    return BeatTracker(peers.RATE, engine=engine, model=not variant)


def blocks_of(music: np.ndarray, tracker, size: int) -> np.ndarray:
    """As near to `size` as the tracker's own hop allows."""
    size -= size % getattr(tracker, "hop", 1)
    return music[: len(music) // size * size].reshape(-1, size)


def run(name: str, music: np.ndarray, size: int) -> tuple[float, list[float], int]:
    """CPU seconds for a second of music, the seconds that each block took, and the number of beats."""
    tracker, times, beats = make(name), [], 0
    blocks = list(blocks_of(music, tracker, size))
    start = time.process_time()
    for block in blocks:
        before = time.perf_counter()
        beats += len(tracker.process(block))
        times.append(time.perf_counter() - before)
    return (time.process_time() - start) * peers.RATE / sum(map(len, blocks)), times, beats


def main(name: str, music_path: Path, spawned: float) -> None:
    tracker = make(name)
    tracker.process(blocks_of(np.zeros(LIVE_BLOCK, np.float32), tracker, LIVE_BLOCK)[0])
    startup = time.perf_counter() - spawned
    music = np.load(music_path)
    live, times, beats = run(name, music, LIVE_BLOCK)
    memory = psutil.Process().memory_info().rss - music.nbytes
    replay, _, _ = run(name, music, REPLAY_BLOCK)
    figures = {"startup": startup, "memory": memory, "live": live, "replay": replay, "beats": beats}
    print(json.dumps(figures | {"times": times}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]))
