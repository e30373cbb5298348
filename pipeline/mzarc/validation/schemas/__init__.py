"""XSD and Schematron: keeping, finding and applying them."""
