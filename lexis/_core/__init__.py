"""What every layer shares: the age axis, notes, rates and small array helpers."""
