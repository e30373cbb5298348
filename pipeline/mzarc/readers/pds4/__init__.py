"""The tables of PDS4 products."""
