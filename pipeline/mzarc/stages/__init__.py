"""The stage protocol: all that an instrument imports, beside tables, plots and readers."""

from mzarc.stages.aside import Aside
from mzarc.stages.calibration.values import Calibration, CalibrationTable, CalibrationType, Constant, Row
from mzarc.stages.products import Browse, Built, External, Interim, Output, Product, ProductType, SideFile
from mzarc.stages.protocol import Context, Instrument, Plan, RawFile, Settings, Simulation, Stage, Task

__all__ = [
    "Aside",
    "Browse",
    "Built",
    "Calibration",
    "CalibrationTable",
    "CalibrationType",
    "Constant",
    "Context",
    "External",
    "Instrument",
    "Interim",
    "Output",
    "Plan",
    "Product",
    "ProductType",
    "RawFile",
    "Row",
    "Settings",
    "SideFile",
    "Simulation",
    "Stage",
    "Task",
]
