"""The buffer between the audio callback and everything slower."""

from array import array


class Ring:
    """Blocks of one size, from one writing thread to one reading thread, with no lock.

    Each block is stored with its number in the stream, so the reader learns how much an overrun dropped.
    """

    def __init__(self, block_bytes: int, capacity: int) -> None:
        self._block_bytes, self._capacity = block_bytes, capacity
        self._bytes = memoryview(bytearray(block_bytes * capacity))
        self._numbers = array("q", bytes(8 * capacity))
        self._arrivals = array("d", bytes(8 * capacity))
        self._offered = self._written = 0  # only the writer changes these
        self._taken = self._expected = 0  # only the reader changes these

    @property
    def unread(self) -> int:
        return self._written - self._taken

    def write(self, block: bytes, arrival: float) -> None:
        """Copy `block` in, or drop it if the ring is full."""
        if self.unread < self._capacity:
            slot = self._written % self._capacity
            self._place(slot)[:] = block
            self._numbers[slot], self._arrivals[slot] = self._offered, arrival
            self._written += 1
        self._offered += 1

    def lose(self, blocks: int) -> None:
        """Count blocks that were dropped before they got here."""
        self._offered += blocks

    def read(self, most: int) -> tuple[bytes, float, int] | None:
        """Up to `most` adjoining blocks, the arrival of the last, and how many were lost before the first."""
        if not self.unread:
            return None
        first = self._numbers[self._taken % self._capacity]
        slots: list[int] = []
        for index in range(self._taken, min(self._written, self._taken + most)):
            if self._numbers[index % self._capacity] != first + len(slots):
                break
            slots.append(index % self._capacity)
        result = b"".join(map(self._place, slots)), self._arrivals[slots[-1]], first - self._expected
        self._expected = first + len(slots)
        self._taken += len(slots)
        return result

    def _place(self, slot: int) -> memoryview:
        return self._bytes[slot * self._block_bytes : (slot + 1) * self._block_bytes]
