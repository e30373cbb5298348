"""The recipe: its format, and how it is made and read."""
