"""The stages that put raw files into a bundle as they are, for the instrument pds3 and for `[archive_raw]`."""
