"""The stage protocol: all that an instrument imports, beside tables, plots and readers."""

from mzarc.notices import NoticeType, question
from mzarc.pds4.content import File
from mzarc.pds4.objects import EncodedImage, Header, StreamText
from mzarc.pds4.targets import Component, Target
from mzarc.stages.aside import Aside, ColumnNames, FilePatterns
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
    "ColumnNames",
    "Component",
    "Constant",
    "Context",
    "EncodedImage",
    "External",
    "File",
    "FilePatterns",
    "Header",
    "Instrument",
    "Interim",
    "NoticeType",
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
    "StreamText",
    "Target",
    "Task",
    "question",
]
