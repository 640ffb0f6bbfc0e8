"""Files in and out. Every table of counts takes one path: formats, layout, selection, arrays."""
