"""Tables of counts: a reading is guessed, amended and applied, and the files then meet."""
