"""The checks of one label, and of the files and products that it names."""
