"""The stages, a file for each."""
