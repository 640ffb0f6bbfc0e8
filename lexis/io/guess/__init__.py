"""From evidence to a reading. Every heuristic about a table is here."""
