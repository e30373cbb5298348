"""The stage protocol."""
