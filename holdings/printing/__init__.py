"""Labels and registers."""
