"""PDS3, PDS4 and delimited input."""
