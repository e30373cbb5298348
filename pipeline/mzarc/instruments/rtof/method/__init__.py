"""The steps of "RTOF PDS L2-to-L3 Data Process Documentation", on arrays and numbers."""
