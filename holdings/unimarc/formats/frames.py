"""Every reader cuts its file into frames, then parses each alone, so that a fault costs one record."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats.reading import MB, Position, Reading
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord

_MOST_FRAMES_AHEAD = 500
_MOST_BYTES_AHEAD = 2 * MB


class Frame(NamedTuple):
    """The bytes of what should be one record, not yet decoded or parsed."""

    position: Position
    raw: bytes
    format: str
    # Why it is no record, when the cutting already shows it.
    fault: Message | None = None

    @property
    def first_line(self) -> int:
        """Returns the number of the line on which the frame starts, in a format that has lines."""
        return self.position.line or 1


# A parser returns the record or why there is none, or else None for a frame that rightly holds nothing.
Parser = Callable[[Frame, Decoder], MarcRecord | Message | None]


def parse_frames(
    frames: Iterator[Frame], parse: Parser, encoding: str | None, declared: str | None = None
) -> Iterator[Reading]:
    """Yields a reading for each frame. `encoding` is the set that the user named, and `declared` the file's own."""
    queue = _FrameQueue(frames)
    decoder = Decoder(encoding, declared, queue.look_ahead)
    for frame in queue:
        decoder.charset = "ascii"

        outcome: MarcRecord | Message | None = frame.fault
        if outcome is None:
            try:
                outcome = parse(frame, decoder)
            except RefusalError as refusal:
                outcome = refusal.message

        if outcome is not None:
            yield Reading(frame.position, frame.raw, outcome, frame.format, decoder.charset)


class _FrameQueue:
    """Lets the decoder see the next frames, so that a file's first record has neighbours too."""

    def __init__(self, frames: Iterator[Frame]) -> None:
        self._frames = frames
        self._read_ahead: deque[Frame] = deque()
        # A refusal that was met while looking ahead is raised only after the frames that come before it.
        self._refusal: RefusalError | None = None

    def __iter__(self) -> Iterator[Frame]:
        for frame in self._frames:
            yield frame
            while self._read_ahead:
                yield self._read_ahead.popleft()
        if self._refusal:
            raise self._refusal

    def look_ahead(self) -> list[bytes]:
        """Returns the bytes of the next frames. It returns none while any of those that it showed is still to come."""
        if self._read_ahead:
            return []

        length = 0
        try:
            for frame in self._frames:
                self._read_ahead.append(frame)
                length += len(frame.raw)
                if len(self._read_ahead) >= _MOST_FRAMES_AHEAD or length >= _MOST_BYTES_AHEAD:
                    break
        except RefusalError as refusal:
            self._refusal = refusal
        return [frame.raw for frame in self._read_ahead]
