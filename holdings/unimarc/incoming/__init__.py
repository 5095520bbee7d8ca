"""What an import does to the records of a file, as far as that needs no database."""
