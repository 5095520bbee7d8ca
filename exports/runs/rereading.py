"""Reads an ISO 2709 file again with pymarc, which shares no code with the writer."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from pymarc import MARCReader
from pymarc.exceptions import BadSubfieldCodeWarning

from holdings.unimarc.messages import Message, RefusalError

warnings.filterwarnings("ignore", category=BadSubfieldCodeWarning)


def reread(path: Path, records: int, zones: int) -> Iterator[Message]:
    """Raises RefusalError unless the file has these records and zones.

    pymarc gives up on an indicator or a subfield code that is not ASCII. That is a fault of the description, which
    never holds back a copy, so such a record is only named.
    """
    rank = found = 0
    with path.open("rb") as stream:
        reader = MARCReader(stream, to_unicode=False)
        for rank, record in enumerate(reader, 1):
            if record is not None:
                found += len(record.fields)
            elif isinstance(reader.current_exception, UnicodeDecodeError | IndexError) and reader.current_chunk:
                found += reader.current_chunk.count(b"\x1e") - 1
                yield Message(
                    "%(file)s, record %(rank)s: an indicator or a subfield code is not ASCII. Some readers refuse it.",
                    file=path.name,
                    rank=rank,
                )
            else:
                break
        if (reader.current_exception is not None and stream.read(1)) or (rank, found) != (records, zones):
            raise RefusalError(
                Message(
                    "%(file)s does not read back as it was written, at record %(rank)s. Nothing was sent. "
                    "Check the disk, then start again.",
                    file=path.name,
                    rank=rank,
                )
            )
