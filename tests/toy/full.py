"""A recipe that sets every key of bundle.toml and has every kind of file, and a way to edit each of them."""

import datetime
import shutil
import tomllib
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple, get_args, get_origin

import tomlkit
from pydantic import BaseModel

import mzarc
from mzarc.recipe.loading import load_recipe
from mzarc.recipe.model import RecipeFile
from mzarc.stages.registry import find_instrument
from tests.toy.project import Toy, edit

CITATION = """
doi = "10.17189/NUMBER"
publication_year = 2025
keywords = ["toys"]
licence = { name = "Free", lid = "urn:nasa:pds:a:b:c::1.0", description = "Take it." }
funding = [{ source = "NASA", text = "Paid for.", year = 2024, award = "A-1" }]
references = [{ doi = "10.1000/paper", text = "A paper.", description = "On toys." }]
authors = PEOPLE
editors = PEOPLE
""".replace(
    "PEOPLE",
    """[{ organization = "The team" },
    { given_name = "Given", family_name = "Family", orcid = "0000-0002-1825-0097", affiliation = ["A place"] }]""",
)
FACETS = """facets = [{ discipline = "Particles", facet1 = "Ions", facet2 = "Plasma", domain = ["Atmosphere"], \
wavelength_range = ["Radio"] }, { discipline = "Geosciences" }]"""
CONTEXT = "urn:nasa:pds:context"
RECIPE = f"""
instrument = "full_toy"
raw = "raw"
conventions = 2
keep_released = true
collection_ids = {{ data_derived = "data_sums" }}
input = {{ encoding = "utf-8", date_order = "dmy", decimal_mark = ".", time_zone = "+00:00" }}
versions = {{ data = "major", description = "minor", renew_labels = false }}
delivery = {{ earlier_members = "primary", lid_assigned = false, strict = false, max_size = 0 }}
withdraw = [{{ product = "no_such", reason = "None." }}, {{ raw = "no_such.csv", reason = "None." }}]
accept = [{{ code = "no_such", files = ["no_such"], reason = "None." }}]
accept_stale = [{{ product = "no_such", constant = "no_such", reason = "None." }}]
values = [{{ set = {{ mode = 3 }}, product = "*", valid_from = 2008-06-01, valid_to = 2008-07-01 }}]
options = {{ title = "Rates", pictures = true, totals = true }}

[[dictionaries]]
prefix = "toy"
namespace = "http://example.org/toy"
location = "https://example.org/PDS4_TOY_1P00_1000"
labels = ["observational"]

[archive_raw]
files = ["notes.txt"]
leave_out = ["*.tmp"]
level = "Raw"
corrections = [{{ files = ["*.lbl"], object = "TABLE", keywords = {{ ROWS = 2 }}, reason = "None." }}]

[bundle]
lid = "urn:nasa:pds:toy"
title = "Toy rates"
description = "Rates of a toy instrument."
date = 2026-01-01
curating_facility = "The team"
model = "1P00"
processing_dictionary = "1P00_1500"
browse = true
{FACETS}
{CITATION.replace("NUMBER", "1")}

[context]
investigation = {{ lid = "{CONTEXT}:investigation:mission.phoenix", name = "Mars Phoenix", type = "Mission", \
registered = true }}
host = {{ lid = "{CONTEXT}:instrument_host:spacecraft.phx", name = "The Phoenix Lander", registered = true }}
instrument = {{ lid = "{CONTEXT}:instrument:phx.toy", name = "Toy", registered = false }}
targets = [
    {{ lid = "{CONTEXT}:target:planet.mars", name = "Mars", type = "Planet", registered = true, aliases = ["Ares"] }},
    {{ name = "Sand", type = "Sample", valid_from = 2008-06-01, valid_to = 2008-06-02 }},
]

[collections.data_calibrated]
title = "The rates"
description = "All the rates."
{FACETS}
{CITATION.replace("NUMBER", "2")}

[documents."method.txt"]
title = "The method"
description = "How it is done."
calibration = true
cited = true
date = "2025-03"
edition = "First"
{CITATION.replace("NUMBER", "3")}
"""
FILES = {
    "readme.txt": "Read me.\n",
    "document/method.txt": "The method\n",
    "document/story.md": "# A *story*\n",
    "calibration/factors.toml": '[tables.runs]\nsource = "Chosen"\nfile = "factors.csv"\n',
    "calibration/factors.csv": "RUN,FACTOR\nrun_a,1.5\nrun_dark,2.5\n",
    "runs/run_a.toml": "offset = 4.0\n",
    "runs/run_dark.toml": "offset = 6.0\n",
    "raw/weather.csv": "RUN,WIND\nrun_a,7\nrun_dark,8\n",
    "raw/notes.txt": "Some notes.\n",
    "templates/observational.xml": '{% extends "mzarc/observational.xml" %}'
    "{% block mission_area %}<toy:mode>{{ values.mode | default(0) }}</toy:mode>{% endblock %}",
    "xml_schema/PDS4_TOY_1P00_1000.xsd": """<schema xmlns="http://www.w3.org/2001/XMLSchema" version="1.0.0.0"
  targetNamespace="http://example.org/toy" elementFormDefault="qualified">
  <element name="mode" type="integer"/></schema>""",
    "xml_schema/PDS4_TOY_1P00_1000.sch": """<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <ns prefix="toy" uri="http://example.org/toy"/>
  <pattern><rule context="toy:mode"><assert test="number() lt 9">No such mode.</assert></rule></pattern></schema>""",
}
OTHER_TEXTS = (
    "minor", "major", "secondary", "mdy", ",", "+02:00", "cp1252", "Derived", "Neutrals", "Energetic", "Surface",
    "Visible", "Radio Science", "Field Campaign", "Dust", "bundle", "1O00", "1P00_1400", "2025-04",
    "0000-0001-5109-3700", "urn:nasa:pds:a:b:c::2.0",
)  # fmt: skip
"""A text that may not simply be made longer becomes the first of these that the recipe takes."""


class Edit(NamedTuple):
    name: str
    apply: Callable[[Path], None]


def full_toy(folder, schemas=None):
    toy = Toy(folder, schemas)
    toy.recipe.write_text(RECIPE)
    for name, text in FILES.items():
        write(folder, name, text)
    return toy


def write(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text)


def model_keys(model=RecipeFile, path=()):
    """Each key that holds a value, with * for an index or a name of the user's."""
    for name, field in model.model_fields.items():
        annotation = find_instrument("toy").options if (model, name) == (RecipeFile, "options") else field.annotation
        yield from _keys_of(annotation, (*path, name))


def _keys_of(annotation, path):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield from model_keys(annotation, path)
    elif get_origin(annotation) in (list, dict):
        yield from _keys_of(get_args(annotation)[-1], (*path, "*"))
    elif inner := [one for one in get_args(annotation) if one is not type(None) and not isinstance(one, str | int)]:
        yield from _keys_of(inner[0], path)
    else:
        yield path


def key_edits():
    return [Edit(".".join(key), lambda folder, key=key: _edit_key(folder, key)) for key in model_keys()]


def _places(data, key):
    """The table or list, and the name or index in it, of each value that the recipe has for a key."""
    names = [key[0]] if key[0] in data else []
    if key[0] == "*":
        names = range(len(data)) if isinstance(data, list) else data
    for name in names:
        yield from _places(data[name], key[1:]) if key[1:] else [(data, name)]


def _other_values(key, value):
    if key == ("instrument",):
        return ["toy"]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value - 1, 10**6]
    if isinstance(value, datetime.date):
        return [value + datetime.timedelta(days=days) for days in (1, -1)]
    return [f"{value}x", *(text for text in OTHER_TEXTS if text != value)]


def _edit_key(folder, key):
    """Give a key the first other value that the recipe takes. A value that other files must match changes there too."""
    original = tomllib.loads((folder / "bundle.toml").read_text())
    assert list(_places(original, key)), f"RECIPE does not set {'.'.join(key)}"
    if key == ("dictionaries", "*", "namespace"):
        for path in (folder / "bundle.toml", *folder.glob("xml_schema/*")):
            edit(path, "example.org/toy", "example.org/other")
        return
    if key == ("bundle", "model"):
        original["bundle"]["processing_dictionary"] = "1O00_1300"
        del original["dictionaries"]
        shutil.rmtree(folder / "xml_schema")
        shutil.rmtree(folder / "templates")
    if key == ("instrument",):
        (folder / "calibration/factors.toml").unlink()
    if key == ("raw",):
        shutil.copytree(folder / "raw", folder / "rawx")
    for number, (holder, name) in enumerate(_places(original, key)):
        for value in _other_values(key, holder[name]):
            data = deepcopy(original)
            list(_places(data, key))[number][0][name] = value
            (folder / "bundle.toml").write_text(tomlkit.dumps(data))
            try:
                load_recipe(folder)
            except mzarc.UsageError:
                continue
            return
    raise AssertionError(f"no other value is known for {'.'.join(key)}")


def _replacing(name, old, new):
    return lambda folder: edit(folder / name, old, new)


def _writing(name, text):
    return lambda folder: write(folder, name, text)


def _removing(name):
    return lambda folder: (folder / name).unlink()


def _withdrawing(product):
    return _replacing("bundle.toml", 'product = "no_such", reason', f'product = "{product}", reason')


def _split_calibration(folder):
    text = (folder / "calibration/detector.toml").read_text()
    write(folder, "calibration/detector.toml", f"valid_from = 2008-06-02\n{text}")
    write(folder, "calibration/early.toml", f'type = "detector"\nvalid_to = 2008-06-02\n{text}'.replace("2.0", "3.0"))


BLOCK = '{% extends "mzarc/KIND.xml" %}{% block keywords %}<keyword>more</keyword>{% endblock %}'
FILE_EDITS = [
    Edit("a constant of every run", _replacing("calibration/detector.toml", "2.0", "3.0")),
    Edit("a constant of the other run", _replacing("calibration/detector.toml", "1.0", "3.0")),
    Edit("a constant of no run", _replacing("calibration/detector.toml", "0.0", "3.0")),
    Edit("a constant's source", _replacing("calibration/detector.toml", "Chosen", "Picked")),
    Edit("another calibration for its time", _split_calibration),
    Edit("its row, read in planning", _replacing("calibration/factors.csv", "1.5", "1.75")),
    Edit("another row, read in planning", _replacing("calibration/factors.csv", "2.5", "2.75")),
    Edit("its settings", _replacing("runs/run_a.toml", "4.0", "5.0")),
    Edit("its settings removed", _removing("runs/run_a.toml")),
    Edit("other settings", _replacing("runs/run_dark.toml", "6.0", "5.0")),
    Edit("new settings", _writing("runs/run_later.toml", "offset = 1.0")),
    Edit("a document", _writing("document/method.txt", "A better method\n")),
    Edit("a Markdown document", _writing("document/story.md", "# Another\n")),
    Edit("a new document", _writing("document/news.txt", "News\n")),
    Edit("a cited document withdrawn", _withdrawing("method")),
    Edit("another document withdrawn", _withdrawing("story")),
    Edit("the other run withdrawn", _withdrawing("run_dark")),
    Edit("the readme", _writing("readme.txt", "Read me again.\n")),
    Edit("its template", _replacing("templates/observational.xml", "<toy:mode>", "<toy:mode>0")),
    Edit("a template's comment", _replacing("templates/observational.xml", "<toy:mode>", "{# Note. #}<toy:mode>")),
    Edit("the template removed", _removing("templates/observational.xml")),
    Edit("the pictures' template", _writing("templates/browse.xml", BLOCK.replace("KIND", "browse"))),
    Edit("the bundle's template", _writing("templates/bundle.xml", BLOCK.replace("KIND", "bundle"))),
    Edit("a dictionary's schema", _replacing("xml_schema/PDS4_TOY_1P00_1000.xsd", "integer", "decimal")),
    Edit("a dictionary's rules", _replacing("xml_schema/PDS4_TOY_1P00_1000.sch", "lt 9", "lt 2")),
    Edit("its row of a shared raw file", _replacing("raw/weather.csv", "7", "9")),
    Edit("another row of a shared raw file", _replacing("raw/weather.csv", "8", "9")),
    Edit("its row of a shared raw file removed", _replacing("raw/weather.csv", "run_a,7\n", "")),
    Edit("a raw file that it looks for", _writing("raw/run_a.extra", "3")),
    Edit("the other run", _replacing("raw/run_dark.csv", ",20", ",21")),
    Edit("a new run", _writing("raw/run_b.csv", "TIME,COUNTS\n2008-06-09T00:00:00Z,5\n")),
    Edit("an archived raw file", _writing("raw/notes.txt", "Other notes.\n")),
]
