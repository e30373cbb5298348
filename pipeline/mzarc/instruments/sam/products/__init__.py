"""The product types and their columns."""
