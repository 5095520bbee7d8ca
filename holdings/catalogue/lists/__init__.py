"""Lists of copies: how they are chosen and sorted."""
