"""Values from "Data processing procedures to acquire evolved gas peak maximums", and small inputs made of them."""

import tomllib

import numpy as np

from mzarc.instruments.tega.method.hops import Points
from mzarc.instruments.tega.method.maxima import Peak
from mzarc.resources import shipped

TABLE_1_MASS = [43.91369, 43.93568, 43.95868, 43.98171, 44.00477, 44.02785, 44.05095]
TABLE_1_COUNTS = [141, 323, 611, 834, 900, 715, 529]
TABLE_1_MS = [29527, 29582, 29633, 29683, 29738, 29789, 29527]
"""As printed, with the last time repeating the first."""

TABLE_4 = [
    (3413.17, 130.906),
    (3339.49, 129.503),
    (3345.45, 129.649),
    (3574.04, 134.017),
    (3258.37, 127.988),
    (3404.03, 130.859),
    (3361.5, 130.021),
    (3989.49, 141.654),
]

HEADER = "UTC,TEGA_TIME,CHANNEL,HOP,MASS,COUNTS,DWELL_TIME\n"


def shipped_rows(table):
    table = tomllib.loads((shipped("bundles") / "tega/calibration/peaks.toml").read_text())["tables"][table]
    return [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


PEAKS = {
    (row["CHANNEL"], row["MASS"]): Peak(row["CENTER"], row["WIDTH"], row["ORDER"], row["SLOPE"] or 0, row["MASS_BOX"])
    for row in shipped_rows("peaks")
}


def points(mass, counts=100, time=None, channel=4, hop=np.nan, dwell=40):
    time = np.arange(len(mass)) * 52 if time is None else time
    columns = np.broadcast_arrays(time, time, channel, hop, mass, counts, dwell)
    return Points(*(column.astype(float) for column in columns))


def sweep(center, size=7):
    """At the relative spacing of Table 1."""
    return center * (1 + 0.023 / 43.98983 * (np.arange(size) - size // 2))


def hop_csv(mass=TABLE_1_MASS, counts=TABLE_1_COUNTS, start=0, hop=1, channel=4, dwell=1000):
    """Rows for one hop that begins `start` ms after 09:00, which is TEGA time 1,000,000."""
    rows = []
    for step, (x, y) in enumerate(zip(mass, counts, strict=True)):
        utc = np.datetime64("2008-06-17T09:00") + np.timedelta64(start + 50 * step, "ms")
        rows.append(f"{utc},{1_000_000 + start + 50 * step},{channel},{hop},{x},{y},{dwell}\n")
    return "".join(rows)
