"""A copy converted for one recipient, as far as that can be done without guessing."""
