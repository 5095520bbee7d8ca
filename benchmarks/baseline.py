"""The baseline: pymarc reads an ISO 2709 file and writes it again."""

import sys
from pathlib import Path

from pymarc import MARCReader

if __name__ == "__main__":
    with Path(sys.argv[1]).open("rb") as source, Path(sys.argv[2]).open("wb") as target:
        for record in MARCReader(source, force_utf8=True, utf8_handling="replace"):
            if record:
                target.write(record.as_marc())
