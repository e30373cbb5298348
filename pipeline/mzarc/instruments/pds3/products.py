"""The kinds of product, and the collection that each folder of a volume stands for."""

from mzarc.stages import ProductType

DATA = ProductType("data", "data", "Migrated from PDS3.")
CALIBRATION = ProductType("calibration_file", "calibration", "Migrated from PDS3, for calibration.", "ancillary", None)
BROWSE = ProductType("browse_file", "browse", "Migrated from PDS3, for a quick look.", "browse")
DOCUMENT = ProductType("volume_document", "document", "A document or catalogue file of the PDS3 volume.", "document")
SUPPORT = ProductType(
    "volume_file", "miscellaneous", "An index, a format file or another file of the PDS3 volume.", "ancillary", None
)

SECTIONS = {
    "data": DATA,
    **dict.fromkeys(["calib", "calibration"], CALIBRATION),
    "browse": BROWSE,
    **dict.fromkeys(["catalog", "document", "documents", "doc", "docs"], DOCUMENT),
    **dict.fromkeys(["index", "label", "geometry", "software", "extras", "gazetter"], SUPPORT),
}
