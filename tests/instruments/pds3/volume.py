"""Writes PDS3 products from bytes that the tests pack themselves."""

import mzarc

HEAD = 'PDS_VERSION_ID = PDS3\nDATA_SET_ID = "X-M-TEST-2-EDR-V1.0"\nTARGET_NAME = MARS\nTARGET_TYPE = PLANET\n'


def odl(kind, *inner, **keywords):
    lines = "".join(f"{key.upper()} = {value}\n" for key, value in keywords.items())
    return f"OBJECT = {kind}\n{lines}{''.join(inner)}END_OBJECT = {kind}\n"


def column(name, data_type, start, size, *inner, **keywords):
    return odl("COLUMN", *inner, name=name, data_type=data_type, start_byte=start, bytes=size, **keywords)


def table(form, rows, row_bytes, *columns, kind="TABLE", **keywords):
    return odl(kind, *columns, interchange_format=form, rows=rows, row_bytes=row_bytes, **keywords)


def sheet(rows, *types):
    fields = (odl("FIELD", name=f"F{n}", field_number=n, data_type=kind) for n, kind in enumerate(types, 1))
    return odl("SPREADSHEET", *fields, rows=rows, fields=len(types), field_delimiter="COMMA")


def image(lines, samples, sample_type, bits, **keywords):
    return odl("IMAGE", lines=lines, line_samples=samples, sample_type=sample_type, sample_bits=bits, **keywords)


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.replace("\n", "\r\n").encode() if isinstance(content, str) else content)
    return path


def product(path, data, *objects, head=HEAD, starts=None):
    """A data file with a detached label, whose objects start at the bytes `starts`. Returns the label's path."""
    kinds = [text.split()[2] for text in objects]
    places = zip(kinds, starts or [1] * len(kinds), strict=True)
    pointers = "".join(f'^{kind} = ("{path.name.upper()}", {start} <BYTES>)\n' for kind, start in places)
    put(path, data)
    return put(path.with_suffix(".lbl"), f"{head}{pointers}{''.join(objects)}END\n")


def migrated(volume, recipe, schemas, edit=""):
    """Drafts a recipe, adds `edit` to it and builds. Returns the notes of the draft, and the result."""
    notes = []
    mzarc.init(recipe, "pds3", source=volume, schemas=schemas, report=notes.append)
    with (recipe / "bundle.toml").open("a") as file:
        file.write(edit)
    return notes, mzarc.build(recipe, jobs=1, schemas=schemas)
