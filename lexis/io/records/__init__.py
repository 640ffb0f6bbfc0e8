"""Individual records and lists of events, tallied into triangles."""
