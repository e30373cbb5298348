"""The science of the peak maxima: arrays and numbers in, arrays and numbers out."""
