"""A reading: what a table means. It comes from options, from lexis.toml, or from a guess."""
