"""The validation baseline: lxml for the XSD, a plain Schematron pass for each pattern, and `pds4_tools.read`.

Run as `python -m benchmarks.baseline_validate SCHEMAS TARGET`. It stands in for NASA's validator, and checks less
than either that or mzarc: no value against its label, no checksum, no membership. Schemas are compiled once a process.
"""

import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from xml.sax.saxutils import quoteattr

import pds4_tools
from lxml import etree
from saxonche import PySaxonProcessor

SCH = "{http://purl.oclc.org/dsdl/schematron}"
XS = "http://www.w3.org/2001/XMLSchema"


def local(schemas: Path, url: str) -> Path:
    return schemas / url.partition("pds.nasa.gov/")[2]


class LocalFiles(etree.Resolver):
    def __init__(self, schemas: Path) -> None:
        self.schemas = schemas

    def resolve(self, url: str, _: str, context: object) -> object:
        return self.resolve_filename(str(local(self.schemas, url)), context) if url.startswith("http") else None


@cache
def xsd(schemas: Path, locations: str) -> etree.XMLSchema:
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(LocalFiles(schemas))
    words = locations.split()
    pairs = zip(words[::2], words[1::2], strict=True)
    imports = "".join(f'<import namespace="{namespace}" schemaLocation="{url}"/>' for namespace, url in pairs)
    return etree.XMLSchema(etree.fromstring(f'<schema xmlns="{XS}">{imports}</schema>', parser))


@cache
def saxon() -> PySaxonProcessor:
    return PySaxonProcessor(license=False)


def variables(parent: etree._Element) -> str:
    lets = parent.findall(f"{SCH}let")
    return "".join(f'<x:variable name="{let.get("name")}" select={quoteattr(let.get("value"))}/>' for let in lets)


@cache
def schematron(path: Path) -> object:
    root = etree.parse(path).getroot()
    spaces = {"xs": XS} | {ns.get("prefix"): ns.get("uri") for ns in root.iter(f"{SCH}ns")}
    passes, templates = [], []
    for mode, pattern in enumerate(root.iter(f"{SCH}pattern")):
        passes.append(f'<x:apply-templates select="*" mode="m{mode}"/>')
        descend = f'<x:apply-templates select="*" mode="m{mode}"/></x:template>'
        templates.append(f'<x:template match="*" mode="m{mode}" priority="-9999">{descend}')
        for place, rule in enumerate(pattern.iter(f"{SCH}rule")):
            tests = (quoteattr(f"not({test.get('test')})") for test in rule.iter(f"{SCH}assert"))
            body = variables(pattern) + variables(rule) + "".join(f"<x:if test={test}>!</x:if>" for test in tests)
            templates.append(f'<x:template match={quoteattr(rule.get("context"))} mode="m{mode}" priority="{-place}">')
            templates.append(body + descend)
    declared = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in spaces.items())
    sheet = (
        f'<x:stylesheet version="2.0" xmlns:x="http://www.w3.org/1999/XSL/Transform" {declared}>'
        f'<x:output method="text"/>{variables(root)}<x:template match="/">{"".join(passes)}</x:template>'
        f"{''.join(templates)}</x:stylesheet>"
    )
    return saxon().new_xslt30_processor().compile_stylesheet(stylesheet_text=sheet)


def faults(schemas: Path, label: Path) -> int:
    text = label.read_text("utf-8")
    root = etree.parse(label).getroot()
    count = int(not xsd(schemas, root.get(f"{{{XS}-instance}}schemaLocation")).validate(root))
    document = saxon().parse_xml(xml_text=text, encoding="UTF-8")
    for url in re.findall(r'<\?xml-model href="([^"]+)"', text):
        count += (schematron(local(schemas, url)).transform_to_string(xdm_node=document) or "").count("!")
    if "<Table_" in text or "<Inventory" in text:
        pds4_tools.read(str(label), quiet=True)
    return count


def main(schemas: Path, target: Path) -> int:
    if target.is_file():
        return faults(schemas, target)
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return sum(pool.map(partial(faults, schemas), sorted(target.rglob("*.xml")), chunksize=4))


if __name__ == "__main__":
    sys.exit(bool(main(*map(Path, sys.argv[1:]))))
