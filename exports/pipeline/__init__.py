"""The steps from the catalogue to the records of a file: selection, conversion by the profile, stamps, parts."""
