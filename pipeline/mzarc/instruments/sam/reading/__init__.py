"""Level 1A files, their names, and the labels that may lie beside them."""
