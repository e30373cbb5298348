"""Seeded single faults in any bundle that mzarc built, each with what NASA's validator is documented to say of it."""

import csv
import random
from collections.abc import Callable
from contextlib import contextmanager
from typing import NamedTuple

from lxml import etree

from tests.conformance.damage import (
    MEMBER,
    NUMBER,
    PDS,
    TABLE,
    Damage,
    Inapplicable,
    blamed_on_collection,
    blamed_on_label,
    copy_label,
    find,
    flip,
    in_data_via_label,
    in_file,
    in_inventory,
    in_label,
    in_record,
    in_text,
    remove,
    repeat,
    spoil_image,
    stray,
    subfolder,
    text,
    twin_identifier,
    value,
)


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
DEFINITION = "error.label.table_definition_problem"
LAST_FIXED = "//p:Table_Character[not(following-sibling::*)]"
FIXED_NUMBER = "p:Record_Character/p:Field_Character[p:data_type = 'ASCII_Real'][p:field_length > 2]"
CONTEXT = "//p:Investigation_Area"
OWN_REFERENCE = "//p:Reference_List/p:Internal_Reference/*[starts-with(., substring(//p:logical_identifier, 1, 16))]"
LOWER_MAXIMUM = f"{TABLE}//p:Field_Statistics[number(p:maximum) > number(p:minimum)]"


def lower_maximum(statistics):
    find(statistics, "p:maximum")[0].text = text(statistics, "p:minimum")


def rename(identifier):
    lid, mark, vid = identifier.partition("::")
    return f"{lid}_absent{mark}{vid}"


def in_number(word):
    def change(record, table):
        fields = next(csv.reader([record.decode()]))
        fields[int(text(table, f"{NUMBER}/p:field_number")) - 1] = word
        return ",".join(f'"{field}"' if "," in field else field for field in fields).encode() + b"\r\n"

    return in_record(NUMBER, change)


def in_fixed_number(word):
    def change(record, table):
        start, length = (int(text(table, f"{FIXED_NUMBER}/p:field_{name}")) for name in ("location", "length"))
        return record[: start - 1] + word.rjust(length) + record[start - 1 + length :]

    return in_record(FIXED_NUMBER, change)


def plus_one(number):
    return str(int(number) + 1)


# fmt: off
FIXED_WIDTH_FAULTS = [
    Fault("letter in a fixed-width number", MISMATCH, in_fixed_number(b"1x")),
    Fault("NaN in a fixed-width number", MISMATCH, in_fixed_number(b"NaN")),
    Fault("fixed-width record lacks CR", "error.table.missing_CRLF",
          in_record("self::p:Table_Character", lambda record, _: record[:-2] + b" \n")),
    Fault("fixed-width record cut short", DEFINITION,
          blamed_on_label(in_record("self::p:Table_Character", lambda record, _: record[1:]))),
    Fault("record_length too great", DEFINITION, value(f"{LAST_FIXED}/*/p:record_length", plus_one)),
    Fault("too many fixed-width records declared", DEFINITION, value(f"{LAST_FIXED}/p:records", plus_one)),
    Fault("fields overlap", "error.table.field_value_overlap",
          in_data_via_label(value("//p:Field_Character[2]/p:field_location", "1"))),
    Fault("number justified left", "error.label.invalid_object_definition",
          value(f"//{FIXED_NUMBER}/p:field_format", lambda form: f"%-{form[1:]}")),
]
FAULTS = [
    Fault("wrong MD5", "error.label.checksum_mismatch", value("//p:md5_checksum", "0" * 32)),
    Fault("MD5 in capitals", "error.label.checksum_mismatch", value("//p:md5_checksum", str.upper)),
    Fault("wrong size", "error.label.filesize_mismatch", value("//p:file_size", plus_one)),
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
    Fault("wrong field count", RULES, value(f"{TABLE}/*/p:fields", plus_one)),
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
          value("//p:Header/p:object_length", plus_one)),
    Fault("maximum too low", "error.table.field_value_out_of_min_max_range",
          in_data_via_label(in_label(LOWER_MAXIMUM, lower_maximum))),
    Fault("field too long", "error.table.field_value_too_long",
          in_data_via_label(value(f"{TABLE}//*[*/p:maximum >= 10]/p:maximum_field_length", "1"))),
    Fault("too many records declared", "error.table.records_mismatch",
          in_data_via_label(value("//p:Table_Delimited[not(following-sibling::*)]/p:records", lambda n: f"{n}0"))),
    Fault("label cut short", MISSING, blamed_on_collection(in_text(MEMBER, lambda label: label[: len(label) // 2]))),
    Fault("label deleted", MISSING, blamed_on_collection(in_text(MEMBER, lambda label: None))),
    Fault("version not in inventory", MISSING, blamed_on_collection(value(f"{MEMBER}/*/p:version_id", "7.0"))),
    Fault("label copied", "error.label.duplicate_identifier", copy_label),
    Fault("bit flipped", "error.label.checksum_mismatch", in_file(flip)),
    Fault("file cut short", "error.label.filesize_mismatch", in_file(lambda data, rng: data[: len(data) // 2])),
    Fault("file deleted", "error.label.missing_file", in_file(lambda data, rng: None)),
    Fault("letter in a number", MISMATCH, in_number("1x")),
    Fault("NaN in a number", MISMATCH, in_number("NaN")),
    Fault("record ends in LF", "error.table.missing_CRLF",
          in_record("self::p:Table_Delimited", lambda record, _: record[:-2] + b"\n")),
    Fault("fields run together", "error.table.fields_mismatch",
          in_record("p:Record_Delimited/p:fields > 1", lambda record, _: record.replace(b",", b"0", 1))),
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
    *FIXED_WIDTH_FAULTS,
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
