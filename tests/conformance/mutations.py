"""Seeded single faults in any bundle that mzarc built, each with what NASA's validator is documented to say of it."""

import hashlib
import random
import shutil
from collections.abc import Callable
from contextlib import contextmanager
from copy import deepcopy
from typing import NamedTuple

from lxml import etree

PDS = "http://pds.nasa.gov/pds4/pds/v1"
TABLE = "//*[self::p:Table_Delimited or self::p:Table_Character]"
MEMBER = "/*[not(self::p:Product_Bundle or self::p:Product_Collection)]"
FIRST_NUMBER = "*/*[p:field_number][1][p:data_type = 'ASCII_Real' or p:data_type = 'ASCII_Integer']"


class Inapplicable(Exception):
    """The bundle has no place for this fault."""


def find(element, path):
    return element.xpath(path, namespaces={"p": PDS})


def text(element, path):
    return find(element, f"string({path})")


class Damage:
    """Edits a bundle in place and undoes it. `blamed` is the file that a report should name."""

    def __init__(self, root, labels, rng):
        self.root, self.labels, self.rng = root, labels, rng
        self.blamed = self.label = self.tree = None
        self._originals, self._folders = {}, []

    def pick(self, path):
        """One element that matches, in one label chosen at random."""
        order = self.rng.sample(sorted(self.labels), len(self.labels))
        self.label = self.blamed = next((label for label in order if find(self.labels[label], path)), None)
        if self.label is None:
            raise Inapplicable(path)
        self.tree = etree.parse(self.label)
        return self.rng.choice(find(self.tree, path))

    def write(self, path, data):
        """None deletes the file."""
        self._originals.setdefault(path, path.read_bytes() if path.exists() else None)
        path.unlink() if data is None else path.write_bytes(data)

    def save(self):
        self.write(self.label, etree.tostring(self.tree, xml_declaration=True, encoding="UTF-8"))

    def folder(self, path):
        path.mkdir()
        self._folders.append(path)
        self.blamed = path

    def data_file(self):
        return self.label.with_name(text(self.tree, "//p:file_name"))

    def reseal(self, data):
        """Replace the picked label's file, with size and MD5 to match, so that only the content is at fault."""
        self.write(self.data_file(), data)
        find(self.tree, "//p:file_size")[0].text = str(len(data))
        find(self.tree, "//p:md5_checksum")[0].text = hashlib.md5(data).hexdigest()
        self.save()

    def undo(self):
        for path, data in self._originals.items():
            path.unlink() if data is None else path.write_bytes(data)
        for folder in self._folders:
            shutil.rmtree(folder)


def in_label(path, change):
    def apply(damage):
        change(damage.pick(path))
        damage.save()

    return apply


def value(path, new):
    def change(element):
        element.text = new(element.text) if callable(new) else new

    return in_label(path, change)


def remove(element):
    element.getparent().remove(element)


def repeat(element):
    element.addnext(deepcopy(element))


def in_text(path, change):
    def apply(damage):
        damage.pick(path)
        damage.write(damage.label, change(damage.label.read_bytes()))

    return apply


def in_file(change):
    def apply(damage):
        damage.pick(f"{MEMBER}//p:file_name")
        damage.write(damage.data_file(), change(bytearray(damage.data_file().read_bytes()), damage.rng))

    return apply


def flip(data, rng):
    data[rng.randrange(len(data))] ^= 1
    return data


def in_record(condition, change):
    """Change one record of a file's last table, keeping its length."""

    def apply(damage):
        table = damage.pick(f"{TABLE}[not(following-sibling::*)][{condition}]")
        data, offset = damage.data_file().read_bytes(), int(text(table, "p:offset"))
        records = data[offset:].splitlines(keepends=True)
        at = damage.rng.randrange(len(records))
        records[at] = change(records[at])
        damage.reseal(data[:offset] + b"".join(records))
        damage.blamed = damage.data_file()

    return apply


def in_inventory(change, *, count=True, blame_inventory=False):
    """Change one primary row into the rows that `change` returns."""

    def apply(damage):
        damage.pick("/*[p:Collection/p:collection_type != 'Context']//p:Inventory")
        rows = damage.data_file().read_text().splitlines()
        at = damage.rng.choice([number for number, row in enumerate(rows) if row.startswith("P")])
        rows[at : at + 1] = change(rows[at])
        if count:
            find(damage.tree, "//p:Inventory/p:records")[0].text = str(len(rows))
        damage.reseal("".join(f"{row}\r\n" for row in rows).encode())
        if blame_inventory:
            damage.blamed = damage.data_file()

    return apply


def blamed_on_collection(apply):
    def blame(damage):
        apply(damage)
        lid = text(damage.labels[damage.label], "//p:logical_identifier").rpartition(":")[0]
        [damage.blamed] = [path for path, tree in damage.labels.items() if text(tree, "//p:logical_identifier") == lid]

    return blame


def stray(name):
    def apply(damage):
        damage.pick("/*")
        damage.blamed = damage.label.with_name(name(damage.label.name) if callable(name) else name)
        damage.write(damage.blamed, b"stray\r\n")

    return apply


def subfolder(name):
    def apply(damage):
        damage.pick("/p:Product_Collection")
        damage.folder(damage.label.with_name(name))

    return apply


def copy_label(damage):
    damage.pick(MEMBER)
    damage.blamed = damage.label.with_name(f"{damage.label.stem}_copy.xml")
    damage.write(damage.blamed, damage.label.read_bytes())


def spoil_image(damage):
    damage.pick("//p:Encoded_Image[p:encoding_standard_id = 'PNG']")
    damage.reseal(b"GIF89a" + damage.data_file().read_bytes()[6:])
    damage.blamed = damage.data_file()


def in_data_via_label(apply):
    def blame(damage):
        apply(damage)
        damage.blamed = damage.data_file()

    return blame


def twin_identifier(element):
    twin = deepcopy(element)
    find(element, "//p:file_name")[0].addnext(twin)


class Fault(NamedTuple):
    """`placed` is whether the report can give a line or record as well as the file."""

    name: str
    code: str
    apply: Callable
    placed: bool = True

    @property
    def fails(self):
        return self.code.startswith("error.")


SCHEMA, RULES = "error.label.schema", "error.label.schematron"
MISSING, MISMATCH = "error.integrity.member_not_found", "error.table.field_value_data_type_mismatch"
CONTEXT = "//p:Investigation_Area"
OWN_REFERENCE = "//p:Reference_List/p:Internal_Reference/*[starts-with(., substring(//p:logical_identifier, 1, 16))]"
LOWER_MAXIMUM = f"{TABLE}//p:Field_Statistics[number(p:maximum) > number(p:minimum)]"


def lower_maximum(statistics):
    find(statistics, "p:maximum")[0].text = text(statistics, "p:minimum")


def rename(identifier):
    lid, mark, vid = identifier.partition("::")
    return f"{lid}_absent{mark}{vid}"


def first_digit(replacement):
    def change(record):
        at = next(index for index, byte in enumerate(record) if chr(byte).isdigit())
        return record[:at] + replacement + record[at + 1 :]

    return change


# fmt: off
FAULTS = [
    Fault("wrong MD5", "error.label.checksum_mismatch", value("//p:md5_checksum", "0" * 32)),
    Fault("MD5 in capitals", "error.label.checksum_mismatch", value("//p:md5_checksum", str.upper)),
    Fault("wrong size", "error.label.filesize_mismatch", value("//p:file_size", lambda n: str(int(n) + 1))),
    Fault("wrong file name", "error.label.missing_file", value(f"{MEMBER}//p:file_name", lambda name: f"x{name}")),
    Fault("no title", SCHEMA, in_label("//p:title", remove)),
    Fault("two titles", SCHEMA, in_label("//p:title", repeat)),
    Fault("unknown element", SCHEMA, in_label("//p:File", lambda file: etree.SubElement(file, f"{{{PDS}}}colour"))),
    Fault("elements out of order", SCHEMA, in_label("//p:title", lambda title: title.getparent().insert(0, title))),
    Fault("month 13", SCHEMA, value("//p:modification_date", "2020-13-01")),
    Fault("unknown unit", SCHEMA, in_label("//p:file_size", lambda size: size.set("unit", "bytes"))),
    Fault("LID in capitals", SCHEMA, value(f"{CONTEXT}//p:lid_reference", str.upper)),
    Fault("format %g", SCHEMA, value("//p:field_format", "%8.3g")),
    Fault("local identifier twice", SCHEMA, in_label(f"{TABLE}/p:local_identifier", twin_identifier)),
    Fault("unknown purpose", RULES, value("//p:purpose", "Curiosity")),
    Fault("unknown level", RULES, value("//p:processing_level", "Level 2")),
    Fault("unknown data type", RULES, value(f"{TABLE}//p:data_type", "ASCII_Float")),
    Fault("wrong product class", RULES, value("//p:product_class", "Product_Zipped")),
    Fault("wrong model version", RULES, value("//p:information_model_version", "1.9.0.0")),
    Fault("wrong reference type", RULES, value(f"{CONTEXT}//p:reference_type", "data_to_mission")),
    Fault("wrong field count", RULES, value(f"{TABLE}/*/p:fields", lambda n: str(int(n) + 1))),
    Fault("unknown context", "error.label.context_ref_not_found", value(f"{CONTEXT}//p:lid_reference", rename)),
    Fault("wrong context name", "warning.label.context_ref_mismatch", value(f"{CONTEXT}/p:name", "Nameless")),
    Fault("loose local reference", "error.label.local_identifier_not_found",
          value("//p:local_identifier_reference", "nothing")),
    Fault("loose reference", "warning.integrity.reference_not_found", value(OWN_REFERENCE, rename)),
    Fault("line break in a reference", "error.validation.invalid_field_value",
          value(f"{CONTEXT}//p:lid_reference", lambda lid: f"{lid}\n  ")),
    Fault("wrong schematypens", "warning.label.bad_schematypens",
          in_text("/*", lambda label: label.replace(b"dsdl/schematron", b"dsdl/other", 1))),
    Fault("no xml-model", "warning.label.missing_schematron_spec",
          in_text("/*", lambda label: label.replace(b"<?xml-model", b"<?other"))),
    Fault("header runs into table", "error.label.invalid_object_definition",
          value("//p:Header/p:object_length", lambda n: str(int(n) + 1))),
    Fault("maximum too low", "error.table.field_value_out_of_min_max_range",
          in_data_via_label(in_label(LOWER_MAXIMUM, lower_maximum))),
    Fault("field too long", "error.table.field_value_too_long",
          in_data_via_label(value("//p:Table_Delimited//p:maximum_field_length[. > 2]", "1"))),
    Fault("too many records declared", "error.table.records_mismatch",
          in_data_via_label(value("//p:Table_Delimited[not(following-sibling::*)]/p:records", lambda n: f"{n}0"))),
    Fault("label cut short", MISSING, blamed_on_collection(in_text(MEMBER, lambda label: label[: len(label) // 2]))),
    Fault("label deleted", MISSING, blamed_on_collection(in_text(MEMBER, lambda label: None))),
    Fault("version not in inventory", MISSING, blamed_on_collection(value(f"{MEMBER}/*/p:version_id", "7.0"))),
    Fault("label copied", "error.label.duplicate_identifier", copy_label),
    Fault("bit flipped", "error.label.checksum_mismatch", in_file(flip)),
    Fault("file cut short", "error.label.filesize_mismatch", in_file(lambda data, rng: data[: len(data) // 2])),
    Fault("file deleted", "error.label.missing_file", in_file(lambda data, rng: None)),
    Fault("letter in a number", MISMATCH, in_record(FIRST_NUMBER, first_digit(b"x"))),
    Fault("record ends in LF", "error.table.missing_CRLF",
          in_record("self::p:Table_Delimited", lambda record: record[:-2] + b" \n")),
    Fault("fields run together", "error.table.fields_mismatch",
          in_record("p:Record_Delimited/p:fields > 1", lambda record: record.replace(b",", b"0", 1))),
    Fault("PNG without signature", "error.file.not_png_compliant", spoil_image, placed=False),
    Fault("member twice", "error.inventory.duplicate_lidvid",
          in_inventory(lambda row: [row, row], blame_inventory=True)),
    Fault("member without version", "error.integrity.missing_version", in_inventory(lambda row: [row.split("::")[0]])),
    Fault("absent member", MISSING, in_inventory(lambda row: [row, rename(row)])),
    Fault("uncounted member", "error.table.records_mismatch",
          in_inventory(lambda row: [row, "S" + rename(row)[1:]], count=False)),
    Fault("collection twice", "error.inventory.duplicate_lidvid", in_label("//p:Bundle_Member_Entry", repeat)),
    Fault("absent collection", MISSING, value("//p:Bundle_Member_Entry/p:lidvid_reference", rename)),
    Fault("stray file", "warning.file.not_referenced_in_label", stray("notes.txt"), placed=False),
    Fault("blank in a file name", "error.file.name_has_invalid_characters", stray("my notes.txt"), placed=False),
    Fault("hidden file", "error.file.name_has_invalid_characters", stray(".DS_Store"), placed=False),
    Fault("core dump", "error.file.unallowed_base_name", stray("core"), placed=False),
    Fault("a.out", "error.file.unallowed_name", stray("a.out"), placed=False),
    Fault("dot in a folder name", "error.directory.name_has_invalid_characters", subfolder("v1.0"), placed=False),
    Fault("folder named aux", "error.directory.unallowed_name", subfolder("aux"), placed=False),
    Fault("reserved subfolder", "warning.sub_directory.unallowed_name", subfolder("geometry"), placed=False),
]
# fmt: on


class Mutations:
    """`count` faults, the kinds in turn from `start`, each at a place that `seed` decides."""

    def __init__(self, root, count=224, seed=0, start=0):
        self.root, self.count, self.seed, self.start = root, count, seed, start
        self.labels = {path: etree.parse(path) for path in root.rglob("*.xml")}

    @contextmanager
    def applied(self, fault, number=0):
        """The bundle has the fault within the block. Gives the path of the file at fault, from the root."""
        damage = Damage(self.root, self.labels, random.Random(f"{self.seed} {fault.name} {number}"))
        try:
            fault.apply(damage)
            yield str(damage.blamed.relative_to(self.root))
        finally:
            damage.undo()

    def __iter__(self):
        """Each fault and the file at fault, while the bundle has it."""
        made, number = 0, self.start
        while made < self.count:
            fault = FAULTS[number % len(FAULTS)]
            number += 1
            try:
                with self.applied(fault, number) as blamed:
                    made += 1
                    yield fault, blamed
            except Inapplicable:
                continue
