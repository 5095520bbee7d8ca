"""The forms of the pages, and the fields that they are made of. The editors have theirs in `editor`."""
