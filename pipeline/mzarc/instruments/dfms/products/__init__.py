"""The product types with their columns, and the tables that fill them."""
