"""A model of the QMS. Its figures describe the simulated instrument, and no stage reads them."""
