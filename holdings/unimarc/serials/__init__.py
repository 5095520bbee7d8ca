"""What a library holds of a serial: its sequences of issues, their gaps, and the same in words and in years."""
