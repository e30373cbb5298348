"""Identifiers, versions, the product model and label rendering."""
