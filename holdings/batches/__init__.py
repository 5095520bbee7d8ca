"""Changes made to many copies at once, with a preview before and an undo after."""
