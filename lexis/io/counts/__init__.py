"""Applying a reading to a table of counts. Nothing here imports the guessing code."""
