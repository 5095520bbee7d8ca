"""The health address and the status page."""
