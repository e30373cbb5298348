"""A raw file to the columns that its declaration gives."""
