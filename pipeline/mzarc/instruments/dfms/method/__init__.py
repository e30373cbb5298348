"""The science: arrays and numbers in and out. `correction` takes a row through the paper's steps in order."""
