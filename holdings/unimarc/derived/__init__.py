"""What is worked out from the zones at each save, and stored beside them for searches, lists and exports."""
