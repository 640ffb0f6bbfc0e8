"""What one cell or label means: words, dates, ages and numbers. Guessing and applying share it."""
