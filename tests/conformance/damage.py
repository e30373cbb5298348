"""Ways to damage a bundle in place, at a random spot, and to undo it."""

import hashlib
import shutil
from copy import deepcopy

from lxml import etree

PDS = "http://pds.nasa.gov/pds4/pds/v1"
TABLE = "//*[self::p:Table_Delimited or self::p:Table_Character]"
MEMBER = "/*[not(self::p:Product_Bundle or self::p:Product_Collection)]"
NUMBER = "p:Record_Delimited[p:groups = 0]/p:Field_Delimited[p:data_type = 'ASCII_Real']"


class Inapplicable(Exception):
    """The bundle has no place for this fault."""


def find(element, path):
    return element.xpath(path, namespaces={"p": PDS})


def text(element, path):
    return str(find(element, f"string({path})"))


class Damage:
    """Edits a bundle in place and undoes it. `blamed` is the file that a report should name."""

    def __init__(self, root, labels, rng):
        self.root, self.labels, self.rng = root, labels, rng
        self.blamed = self.label = self.tree = self._file = None
        self._originals, self._folders = {}, []

    def pick(self, path):
        """One element that matches, in one label chosen at random."""
        order = self.rng.sample(sorted(self.labels), len(self.labels))
        self.label = self.blamed = next((label for label in order if find(self.labels[label], path)), None)
        if self.label is None:
            raise Inapplicable(path)
        self.tree = etree.parse(self.label)
        element = self.rng.choice(find(self.tree, path))
        [self._file, *_] = find(
            element, "ancestor-or-self::*[.//p:file_name][1]/descendant-or-self::*[p:file_name]"
        ) or [None]
        return element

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
        return self.label.with_name(text(self._file, "p:file_name"))

    def reseal(self, data):
        """Replace the picked element's file, with size and MD5 to match, so that only the content is at fault."""
        self.write(self.data_file(), data)
        find(self._file, "p:file_size")[0].text = str(len(data))
        find(self._file, "p:md5_checksum")[0].text = hashlib.md5(data).hexdigest()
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
    """Change one record of a file's last table."""

    def apply(damage):
        table = damage.pick(f"{TABLE}[not(following-sibling::*)][{condition}]")
        data, offset = damage.data_file().read_bytes(), int(text(table, "p:offset"))
        records = data[offset:].splitlines(keepends=True)
        at = damage.rng.randrange(len(records))
        records[at] = change(records[at], table)
        for length in find(table, "p:object_length"):
            length.text = str(sum(map(len, records)))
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


def blamed_on_label(apply):
    def blame(damage):
        apply(damage)
        damage.blamed = damage.label

    return blame


def stray(name):
    def apply(damage):
        damage.pick("/p:Product_Bundle | /p:Product_Collection")  # deeper down, NASA's tool checks no name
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
