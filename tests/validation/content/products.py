"""Small labels and data files for the content tests."""

from collections import Counter

from lxml import etree

from mzarc.validation.content import ContentOptions, check_content
from mzarc.validation.findings import Findings, Severity

CRLF = "Carriage-Return Line-Feed"


def tag(element, /, *children, **parts):
    """An element whose keyword children come first. None is left out."""
    inside = "".join(f"<{name}>{value}</{name}>" for name, value in parts.items() if value is not None)
    return f"<{element}>{inside}{''.join(children)}</{element}>"


def statistics(minimum=None, maximum=None):
    return tag("Field_Statistics", minimum=minimum, maximum=maximum)


def constants(**parts):
    return tag("Special_Constants", **parts)


def field(data_type, *children, at=None, length=None, name="F", **parts):
    """A field of whichever kind of table it is put in."""
    return tag("Field_KIND", *children, name=name, field_location=at, data_type=data_type, field_length=length, **parts)


def bits(*spans, data_type="UnsignedBitString", more=""):
    members = [
        tag("Field_Bit", more, name=f"B{first}", start_bit_location=first, stop_bit_location=last, data_type=data_type)
        for first, last in spans
    ]
    return tag("Packed_Data_Fields", *members, bit_fields=len(members))


def _counts(members):
    groups = sum(member.startswith("<Group") for member in members)
    return {"fields": len(members) - groups, "groups": groups}


def group(repetitions, *members, at=None, length=None):
    place = {"group_location": at, "group_length": length}
    return tag("Group_Field_KIND", *members, repetitions=repetitions, **_counts(members), **place)


def table(kind, records, *members, length=None, offset=0, ending=CRLF, separator="Comma", **parts):
    size = {"maximum_record_length" if kind == "Delimited" else "record_length": length}
    return tag(
        f"Table_{kind}",
        tag("Record_KIND", *members, **_counts(members), **size),
        **parts,
        offset=offset,
        records=records,
        record_delimiter=None if kind == "Binary" else ending,
        field_delimiter=separator if kind == "Delimited" else None,
    ).replace("KIND", kind)


def array(data_type, shape, *children, offset=0, **element):
    axes = [
        tag("Axis_Array", axis_name=f"A{number}", elements=size, sequence_number=number)
        for number, size in enumerate(shape, 1)
    ]
    return tag("Array", tag("Element_Array", data_type=data_type, **element), *axes, *children, offset=offset)


def product(inside, kind="Product_Observational"):
    return f'<{kind} xmlns="http://pds.nasa.gov/pds4/pds/v1">{inside}</{kind}>'


def label(*objects, name="data.dat", area="File_Area_Observational"):
    return product(tag(area, tag("File", file_name=name), *objects))


def write(folder, text, data, name="data.dat"):
    """Write a label and, unless it is None, its data file."""
    if data is not None:
        (folder / name).write_bytes(data)
    (folder / "label.xml").write_text(text)
    return folder / "label.xml"


def check_label(path, *, level=Severity.WARNING, cap=100, **options):
    def locate(file):
        found = path.parent / (file.findtext("{*}directory_path_name") or "") / (file.findtext("{*}file_name") or "")
        return found if found.is_file() else None

    findings = Findings(path, root=path.parent, level=level, cap=cap)
    check_content(etree.parse(path).getroot(), findings, ContentOptions(**options), locate)
    return findings


def check(folder, data, *objects, name="data.dat", **options):
    return check_label(write(folder, label(*objects, name=name), data, name), **options)


def codes(findings):
    """Counts by the initial of the severity and the last part of the code, such as "E missing_CRLF"."""
    counts = Counter()
    for (severity, code), count in findings.counts.items():
        counts[f"{severity.name[0]} {code.rpartition('.')[2].removeprefix('field_value_')}"] += count
    return dict(counts)


def places(findings):
    return [(item.record, item.field) for item in findings.items]
