"""Standard input as a live source."""

import queue
import threading
import time

from rtbeat.audio import signatures
from rtbeat.audio.limits import check_format, check_reference
from rtbeat.audio.pcm import PcmFormat
from rtbeat.audio.picking import pick
from rtbeat.audio.pipes.pcm_stream import PcmStream, open_stream
from rtbeat.audio.pipes.reader import PipeReader, standard_input
from rtbeat.audio.resample import Resampler
from rtbeat.audio.source import Chunk, chunk_size
from rtbeat.errors import RtbeatError, SettingError, check_range
from rtbeat.settings import RATE_LIMITS

MAX_UNREAD = 64  # chunks; with more than these unread, the writer waits
HEADER_WAIT = 0.25  # seconds to wait for a header that could overrule the format given


class PipeSource:
    """`raw` is the format of a stream without a header. `channel` counts from 1; None mixes them all.

    A thread of its own reads, so that arrivals are timed even while the analysis is busy.
    """

    name = "standard input"
    block = latency = 0.0
    recorded = False
    problem: str | None = None

    def __init__(
        self,
        raw: PcmFormat | None = None,
        channel: int | None = None,
        descriptor: int | None = None,
        *,
        reference: int | None = None,
    ) -> None:
        check_reference(reference, channel)
        self._reference = reference
        if raw:
            check_range("the sample rate", raw.rate, RATE_LIMITS, "Hz")
        self.rate = raw.rate if raw else 0
        self._raw, self._channel, self._descriptor = raw, channel, descriptor
        self._inbox: queue.Queue[tuple[bytes, float]] = queue.Queue(MAX_UNREAD)
        self._stream: PcmStream | None = None
        self._resampler: Resampler | None = None
        self._error: RtbeatError | None = None
        self._identified = threading.Event()

    def start(self) -> None:
        reader = PipeReader(standard_input() if self._descriptor is None else self._descriptor)
        threading.Thread(target=self._gather, args=(reader,), daemon=True).start()

    def wait_open(self) -> None:
        # In short waits, because Ctrl-C cannot interrupt one on Windows.
        while not self._identified.wait(HEADER_WAIT) and not self._raw:
            pass
        if self._stream:
            self.rate = self._stream.pcm.rate
        elif self._error:
            raise self._error

    def read(self, timeout: float) -> Chunk | None:
        try:
            octets, arrival = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if not (octets and self._stream):
            raise self._error or EOFError
        pcm = self._stream.pcm
        # A header that came too late to set the rate still keeps the tempo true.
        self._resampler = self._resampler or Resampler(pcm.rate, self.rate)
        samples, reference = pick(pcm.decode(octets), self._channel, self._reference, self._resampler)
        return Chunk(samples, arrival, reference=reference)

    def close(self) -> None:
        if self._stream:
            self._stream.close()

    def _gather(self, reader: PipeReader) -> None:
        try:
            stream = self._identify(reader)
            check_format(self.name, stream.pcm.rate, stream.pcm.channels, self._channel, self._reference)
            self._stream = stream
            self._identified.set()
            while octets := stream.read(chunk_size(stream.pcm.rate)):
                self._inbox.put((octets, time.perf_counter()))
        except RtbeatError as error:
            self._error = error
        self._identified.set()
        self._inbox.put((b"", 0.0))

    def _identify(self, reader: PipeReader) -> PcmStream:
        head, kind = reader.peek(signatures.HEAD_BYTES), signatures.audio_format(reader.peek)
        if cause := signatures.why_not_audio(head):
            raise RtbeatError(f"{self.name} {cause}")
        if self._raw and not kind:
            return PcmStream(reader, self._raw)
        if not (kind or signatures.may_be_mpeg(head)):
            raise SettingError(
                f"{self.name} has no header that gives its sample rate: add --rate, such as --rate 44100"
            )
        kind = kind or "MPEG audio"
        if stream := open_stream(reader, kind, self.name):
            return stream
        cure = "" if kind in signatures.NEED_SEEKING else "install ffmpeg, or "
        raise RtbeatError(
            f"{self.name} is {kind}, which cannot be decoded as it comes: {cure}use `rtbeat replay -`"
        )
