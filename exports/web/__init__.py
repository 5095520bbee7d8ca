"""The pages and forms of exports made by hand, and of scheduled ones."""
