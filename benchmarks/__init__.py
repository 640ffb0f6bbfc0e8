"""Measurements behind the manual. Run `python -m benchmarks` from the root of the checkout."""
