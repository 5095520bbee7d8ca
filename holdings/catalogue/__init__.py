"""The stored catalogue: searching and listing it, its history, and the operations on copies, sets and records."""
