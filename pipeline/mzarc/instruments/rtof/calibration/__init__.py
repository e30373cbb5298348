"""The constants and tables that RTOF needs, and the method's records filled from them."""
