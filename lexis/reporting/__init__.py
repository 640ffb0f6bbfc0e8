"""What is said of a whole analysis: the lines of `lexis check`, and the report."""
