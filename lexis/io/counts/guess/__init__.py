"""Guessing a reading from evidence. Each step fills in only what the user has left open."""
