"""Stocktakes (récolements)."""
