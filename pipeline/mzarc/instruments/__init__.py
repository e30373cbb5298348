"""The science, one package an instrument."""
