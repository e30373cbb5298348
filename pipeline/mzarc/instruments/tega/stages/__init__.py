"""The stages, a file for each step of the processing."""
