#!/usr/bin/env python
"""The same program as `rayonnage`."""

from rayonnage.cli import main

if __name__ == "__main__":
    main()
