"""The checks across labels."""
