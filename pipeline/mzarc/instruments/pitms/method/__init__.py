"""The science of section 6 of the users' guide, and of the derived species: arrays and numbers in and out."""
