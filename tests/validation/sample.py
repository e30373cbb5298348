"""A small valid bundle, written without mzarc's builder."""

import hashlib
import json

LID = "urn:nasa:pds:sample"
MARS = "urn:nasa:pds:context:target:planet.mars"
MISSION = "urn:nasa:pds:context:investigation:mission.phoenix"
CRLF = "<record_delimiter>Carriage-Return Line-Feed</record_delimiter>"
PAPER = (
    "<Reference_List><External_Reference><reference_text>A paper.</reference_text></External_Reference>"
    "</Reference_List>"
)


def label(kind, lid, vid, body):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<?xml-model href="https://pds.nasa.gov/pds4/pds/v1/PDS4_PDS_1O00.sch" schematypens="http://purl.oclc.org/dsdl/schematron"?>
<{kind} xmlns="http://pds.nasa.gov/pds4/pds/v1" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xsi:schemaLocation="http://pds.nasa.gov/pds4/pds/v1 https://pds.nasa.gov/pds4/pds/v1/PDS4_PDS_1O00.xsd">
<Identification_Area>
<logical_identifier>{lid}</logical_identifier>
<version_id>{vid}</version_id>
<title>A sample</title>
<information_model_version>1.24.0.0</information_model_version>
<product_class>{kind}</product_class>
<Citation_Information>
<publication_year>2020</publication_year><description>Made up.</description></Citation_Information>
<Modification_History><Modification_Detail><modification_date>2020-01-01</modification_date>
<version_id>{vid}</version_id><description>First.</description></Modification_Detail></Modification_History>
</Identification_Area>
{body}
</{kind}>
"""


def reference(identifier, kind):
    tag = "lidvid_reference" if "::" in identifier else "lid_reference"
    return (
        f"<Internal_Reference><{tag}>{identifier}</{tag}><reference_type>{kind}</reference_type></Internal_Reference>"
    )


def context(area, role):
    return f"""<{area}>
<Time_Coordinates><start_date_time>2008-06-01T00:00:00Z</start_date_time>
<stop_date_time>2008-06-02T00:00:00Z</stop_date_time></Time_Coordinates>
<Primary_Result_Summary><purpose>Science</purpose><processing_level>Raw</processing_level></Primary_Result_Summary>
<Investigation_Area><name>Mars Phoenix</name><type>Mission</type>
{reference(MISSION, f"{role}_to_investigation")}</Investigation_Area>
<Observing_System><Observing_System_Component><name>A scale</name><type>Instrument</type>
</Observing_System_Component></Observing_System>
<Target_Identification><name>Mars</name><type>Planet</type>
{reference(MARS, f"{role}_to_target")}</Target_Identification>
</{area}>"""


def file(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return f"""<File>
<file_name>{path.name}</file_name>
<file_size unit="byte">{len(data)}</file_size>
<md5_checksum>{hashlib.md5(data).hexdigest()}</md5_checksum>
</File>"""


def delimited(records, *fields):
    listed = "".join(
        f"""<Field_Delimited><name>{name}</name><field_number>{number}</field_number><data_type>{kind}</data_type>
<maximum_field_length unit="byte">{length}</maximum_field_length><description>A field.</description></Field_Delimited>
"""
        for number, (name, kind, length) in enumerate(fields, 1)
    )
    return f"""<offset unit="byte">0</offset><parsing_standard_id>PDS DSV 1</parsing_standard_id>
<records>{records}</records>{CRLF}<field_delimiter>Comma</field_delimiter>
<Record_Delimited><fields>{len(fields)}</fields><groups>0</groups>
{listed}</Record_Delimited>"""


def product(folder, name, vid="1.0", references="", rows=("1", "2")):
    data = "".join(f"{row}\r\n" for row in rows).encode()
    body = f"""{context("Observation_Area", "data")}
{references and f"<Reference_List>{references}</Reference_List>"}
<File_Area_Observational>{file(folder / f"{name}.csv", data)}
<Table_Delimited>{delimited(len(rows), ("COUNT", "ASCII_Integer", 9))}</Table_Delimited></File_Area_Observational>"""
    (folder / f"{name}.xml").write_text(label("Product_Observational", f"{LID}:data:{name}", vid, body))
    return folder / f"{name}.xml"


def collection(folder, rows, vid="1.0", stem="collection"):
    data = "".join(f"{row}\r\n" for row in rows).encode()
    table = delimited(len(rows), ("Member Status", "ASCII_String", 1), ("LIDVID_LID", "ASCII_LIDVID_LID", 255))
    body = f"""{context("Context_Area", "collection")}{PAPER}
<Collection><collection_type>Data</collection_type></Collection>
<File_Area_Inventory>{file(folder / f"{stem}.csv", data)}
<Inventory>{table}<reference_type>inventory_has_member_product</reference_type></Inventory></File_Area_Inventory>"""
    (folder / f"{stem}.xml").write_text(label("Product_Collection", f"{LID}:data", vid, body))
    return folder / f"{stem}.xml"


def bundle_label(root, member=f"{LID}:data::1.0", vid="1.0", stem="bundle"):
    tag = "lidvid_reference" if "::" in member else "lid_reference"
    body = f"""{context("Context_Area", "bundle")}{PAPER}<Bundle><bundle_type>Archive</bundle_type></Bundle>
<Bundle_Member_Entry><{tag}>{member}</{tag}><member_status>Primary</member_status>
<reference_type>bundle_has_data_collection</reference_type></Bundle_Member_Entry>"""
    (root / f"{stem}.xml").write_text(label("Product_Bundle", LID, vid, body))
    return root / f"{stem}.xml"


def bundle(root, names=("a", "b")):
    for name in names:
        product(root / "data", name)
    collection(root / "data", [f"P,{LID}:data:{name}::1.0" for name in names])
    bundle_label(root)
    return root


def context_list(path):
    entries = [(f"{MARS}::1.3", "Mars", "Planet"), (f"{MISSION}::2.1", "Mars Phoenix", "Mission")]
    products = [{"lidvid": lidvid, "name": [name], "type": [kind]} for lidvid, name, kind in entries]
    path.write_text(json.dumps({"Product_Context": products}))
    return path


def edit(path, old, new):
    """Replace the first `old`, and return its line."""
    text = path.read_text()
    line = text[: text.index(old)].count("\n") + 1
    path.write_text(text.replace(old, new, 1))
    return line


def places(report):
    return [(finding.code, finding.file, finding.line) for finding in report.findings]
