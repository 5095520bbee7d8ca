"""The pages. Each reads its input, calls one operation and answers."""
