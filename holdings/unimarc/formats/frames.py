"""Every reader cuts its file into frames, then parses each alone, so that a fault costs one record."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats.reading import MB, Position, Reading
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord

_FRAMES_AHEAD, _BYTES_AHEAD = 500, 2 * MB


class Frame(NamedTuple):
    position: Position
    raw: bytes
    format: str
    # Why it is no record, when the cutting already shows it.
    fault: Message | None = None


# None is for a frame that rightly holds nothing.
Parser = Callable[[Frame, Decoder], MarcRecord | Message | None]


def readings(
    frames: Iterator[Frame], parse: Parser, encoding: str | None, declared: str | None = None
) -> Iterator[Reading]:
    queue = _Queue(frames)
    decoder = Decoder(encoding, declared, queue.ahead)
    for frame in queue:
        decoder.charset = "ascii"
        try:
            outcome = frame.fault or parse(frame, decoder)
        except RefusalError as refusal:
            outcome = refusal.message
        if outcome:
            yield Reading(frame.position, frame.raw, outcome, frame.format, decoder.charset)


class _Queue:
    """Lets the decoder see the next frames, so that a file's first record has neighbours too."""

    def __init__(self, frames: Iterator[Frame]) -> None:
        self._frames = frames
        self._held: deque[Frame] = deque()
        self._failure: RefusalError | None = None

    def __iter__(self) -> Iterator[Frame]:
        for frame in self._frames:
            yield frame
            while self._held:
                yield self._held.popleft()
        if self._failure:
            raise self._failure

    def ahead(self) -> list[bytes]:
        """No frame is shown twice."""
        if self._held:
            return []
        length = 0
        try:
            for frame in self._frames:
                self._held.append(frame)
                length += len(frame.raw)
                if len(self._held) >= _FRAMES_AHEAD or length >= _BYTES_AHEAD:
                    break
        except RefusalError as refusal:
            self._failure = refusal
        return [frame.raw for frame in self._held]
