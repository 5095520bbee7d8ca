"""What a cataloguer does. Pages and programs call these operations, and they call the write path."""
