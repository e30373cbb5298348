"""Checks of any PDS4 label, collection or bundle."""
