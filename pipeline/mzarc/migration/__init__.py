"""PDS4 descriptions of files that exist: PDS3 products, translated from their labels, and plain files."""
