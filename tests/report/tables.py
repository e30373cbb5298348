"""Writes a bare PDS4 table called T, without any code of mzarc. A column with two axes is in a group."""

import numpy as np

from mzarc.archive.changes.table_comparison import Version

TYPES = {"f": "ASCII_Real", "i": "ASCII_Integer", "U": "ASCII_String", "M": "ASCII_Date_Time_YMD"}


def write_table(label, columns):
    columns = {name: np.asarray(values) for name, values in columns.items()}
    fields = ""
    for name, values in columns.items():
        missing = "<Special_Constants><missing_constant>-999</missing_constant></Special_Constants>"
        field = f"<Field_Delimited><name>{name}</name><data_type>{TYPES[values.dtype.kind]}</data_type>"
        field += f"{missing}</Field_Delimited>"
        if values.ndim > 1:
            field = (
                f"<Group_Field_Delimited><repetitions>{values.shape[1]}</repetitions>{field}</Group_Field_Delimited>"
            )
        fields += field
    rows = np.column_stack([values.astype(str) for values in columns.values()])
    label.with_suffix(".csv").write_text("".join(",".join(row).replace("nan", " ") + "\r\n" for row in rows))
    label.write_text(
        f"<Product_Observational><File_Area_Observational><File><file_name>{label.stem}.csv</file_name></File>"
        f"<Table_Delimited><name>T</name><offset>0</offset><records>{len(rows)}</records>"
        f"<field_delimiter>Comma</field_delimiter><Record_Delimited>{fields}</Record_Delimited></Table_Delimited>"
        "</File_Area_Observational></Product_Observational>"
    )
    return Version(str(label), {})
