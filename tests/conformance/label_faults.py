"""Every single fault of a few simple kinds, at every distinct place in a set of labels."""

from copy import deepcopy

from lxml import etree

from tests.conformance.damage import remove, repeat


def _text(new):
    def change(element):
        element.text = new(element.text or "")

    return change


def _swap(element):
    element.addprevious(element.getnext())


def _misspell(element):
    element.tag += "s"


def _attributes(new):
    def change(element):
        for name in element.keys():  # noqa: SIM118
            element.attrib.pop(name) if new is None else element.set(name, new)

    return change


ANY = {"removed": remove, "repeated": repeat, "misspelt": _misspell, "odd attribute": lambda e: e.set("odd", "1")}
VALUES = {
    "empty": _text(lambda text: ""),
    "wrong word": _text(lambda text: "wrong"),
    "negative": _text(lambda text: "-1"),
    "zero": _text(lambda text: "0"),
    "other case": _text(str.swapcase),
    "letter added": _text(lambda text: f"{text}x"),
    "digit added": _text(lambda text: f"{text}7"),
    "not ASCII": _text(lambda text: f"{text}é"),
    "too long": _text(lambda text: text + text[-1:] * 256),
}
ATTRIBUTES = {"attribute removed": _attributes(None), "attribute wrong": _attributes("wrong")}


def single_faults(labels):
    """The label's path, a name and the faulty text. A place is an element's name with those of two ancestors."""
    seen = set()
    for path in labels:
        tree = etree.parse(path)
        for element in tree.getroot().iterdescendants(etree.Element):
            place = "/".join(etree.QName(step).localname for step in element.xpath("ancestor-or-self::*")[-3:])
            if place in seen:
                continue
            seen.add(place)
            changes = ANY | ({} if len(element) else VALUES) | (ATTRIBUTES if element.attrib else {})
            for name, change in (changes | ({} if element.getnext() is None else {"swapped": _swap})).items():
                copy = deepcopy(tree)
                change(copy.xpath(tree.getpath(element), namespaces={k: v for k, v in element.nsmap.items() if k})[0])
                yield path, f"{place}: {name}", etree.tostring(copy)
