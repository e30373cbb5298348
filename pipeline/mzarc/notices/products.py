"""This module declares the notices on products, on releases and on an adopted bundle."""

from mzarc.notices import NoticeType, question

LOSES_DATA = question(
    "product.loses_data",
    "A new version lacks rows or time that the released one has, as when a raw file's name is used again.",
    "If these are other data, give their raw file a name of its own.",
)
TWIN = question(
    "product.twin",
    "A new product has the data of another, so they would be in the archive twice.",
    "Remove the copy, or give the file its released name again. If the new identifier is meant, withdraw the old one.",
    "withdraw",
)
SUPERSEDED = question(
    "raw.superseded",
    "A raw file has a content that a later release has replaced, so a correction would be undone or doubled.",
    "Restore the later file in its place. `mzarc history` gives the checksum of each.",
)
RETRACTED = question(
    "product.retracted",
    "A retracted release had a product whose raw files are not at hand, so the next release would lack its data.",
    "Restore the files, which `mzarc status` lists. To give the product up, withdraw it or its raw file.",
    "withdraw",
)
KEEPS_IDENTIFIER = NoticeType(
    "product.keeps_identifier",
    "A released product stays in its collection, though the recipe now names another.",
    "To give it the new identifier, withdraw the old one by its collection and name.",
    "withdraw",
)
WITHDRAWN = NoticeType("product.withdrawn", "A product is left out, since the recipe withdraws it.", key="withdraw")
HELD = NoticeType(
    "product.held",
    "A kept product stays as released, without data that have arrived since.",
    "To take them in, restore the raw files that it needs.",
)
NOT_BUILT = NoticeType("product.not_built", "A product is not made, since something that it needs is absent.")
LEDGER_INCOMPLETE = NoticeType(
    "ledger.incomplete",
    "The ledger tells too little of some kept products for a check or a summary.",
    "Make one release with their raw files at hand.",
)
INHERITED_ERROR = question(
    "label.inherited_error",
    "The new version of an adopted label has a validation error that the old one had too.",
    "Ask your node whether it takes the label so. If not, mend a copy of the old bundle, and adopt that.",
)

AFTER_REFUSAL = question(
    "release.after_refusal",
    "The node has refused the last release, and the next would count on its files.",
    "Take it back with `mzarc retract`, or mark it as sent once the node has it after all.",
)
PACKAGE_OVERSIZED = NoticeType(
    "release.oversized",
    "A package is above the limit, since the files of one product stay together.",
    key="delivery.max_size",
)
DATE_AHEAD = NoticeType(
    "release.date_ahead",
    "The date of a release is over 180 days ahead, and no later release can have an earlier one.",
    "If it is a slip, take the release back with `mzarc retract`.",
)

NOT_ADOPTED = NoticeType(
    "adoption.left_out",
    "A part of an adopted bundle is absent or cannot be used.",
    "If it matters, retract the adoption, mend a copy of the bundle, and adopt that.",
)
ADOPTED_RECIPE = NoticeType(
    "adoption.recipe", "The recipe of an adopted bundle needs a look.", "Do as the message says, in bundle.toml."
)
