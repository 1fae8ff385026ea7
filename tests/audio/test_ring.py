from hypothesis import given
from hypothesis import strategies as st

from rtbeat.audio.ring import Ring


def test_an_overrun_drops_the_newest_blocks_and_says_how_many():
    ring = Ring(2, 3)
    for number in range(5):
        ring.write(bytes([number] * 2), float(number))
    assert ring.read(2) == (bytes([0, 0, 1, 1]), 1.0, 0)
    ring.write(b"ff", 5.0)
    assert [ring.read(8) for _ in range(3)] == [(bytes([2, 2]), 2.0, 0), (b"ff", 5.0, 2), None]


@given(st.lists(st.sampled_from(["write", "write", "write", "lose", "read"]), min_size=30, max_size=200))
def test_the_sample_count_stays_true_however_the_two_threads_take_turns(turns):
    ring, offered, counted = Ring(1, 4), 0, 0
    for turn in turns:
        if turn == "write":
            ring.write(bytes([offered]), 0.0)
        elif turn == "lose":
            ring.lose(1)
        elif blocks := ring.read(3):
            data, _, lost = blocks
            counted += lost + len(data)
            assert list(data) == list(range(counted - len(data), counted))
        offered += turn != "read"
