"""The steps of the paper, on arrays: `level_1b`, then `subtraction`, then `mixing_ratios`; and the calibration fits."""
