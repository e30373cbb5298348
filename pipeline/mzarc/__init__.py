"""Raw planetary mass-spectrometer data in, versioned and validated PDS4 deliveries out.

The names here are the public API, with `mzarc.stages`, `mzarc.tables`, `mzarc.plots` and the readers for those who
write an instrument. docs/api.md describes them. Everything else is private.
"""

from mzarc._version import __version__
from mzarc.api import (
    adopt,
    build,
    demo,
    diff,
    fetch_schemas,
    history,
    import_schemas,
    init,
    list_schemas,
    mark,
    pack,
    release,
    retract,
    simulate,
    status,
    validate,
)
from mzarc.errors import InputError, MzarcError, UsageError

__all__ = [
    "InputError",
    "MzarcError",
    "UsageError",
    "__version__",
    "adopt",
    "build",
    "demo",
    "diff",
    "fetch_schemas",
    "history",
    "import_schemas",
    "init",
    "list_schemas",
    "mark",
    "pack",
    "release",
    "retract",
    "simulate",
    "status",
    "validate",
]
