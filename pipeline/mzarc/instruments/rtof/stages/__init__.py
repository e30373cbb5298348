"""COPS pressures, GCU spectra, the other spectra, and the logs."""
