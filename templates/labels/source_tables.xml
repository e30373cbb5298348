{# Sources that are too many for the Reference_List. The model fixes the fields, and has a class for them only in an
   observational product. #}
{% from "macros.xml" import file %}

{% macro source_area(table, created, observational) %}
{% set area = "File_Area_Observational_Supplemental" if observational else "File_Area_Ancillary" %}
{% set tag = "Table_Delimited_Source_Product_" ~ table.kind if observational else "Table_Delimited" %}
{% set fields = [("Reference Type", "ASCII_String", "The processing level of the source.")] + (
  [("LIDVID_LID", "ASCII_LIDVID_LID", "The version of the product that was used.")] if table.kind == "Internal" else [
  ("External Source Product Identifier", "ASCII_String", "The source's name where it is kept."),
  ("DOI", "ASCII_String", "Blank, since the curating facility is given."),
  ("Curating Facility", "ASCII_String", "Who keeps the source.")]) %}
  <{{ area }}>
{{ file(table.file, created) }}    <{{ tag }}>
      <name>{{ table.kind }} source products</name>
      <offset unit="byte">0</offset>
      <object_length unit="byte">{{ table.file.size }}</object_length>
      <parsing_standard_id>PDS DSV 1</parsing_standard_id>
      <description>What this product was made from.</description>
      <records>{{ table.file.records }}</records>
      <record_delimiter>Carriage-Return Line-Feed</record_delimiter>
      <field_delimiter>Comma</field_delimiter>
      <Record_Delimited>
        <fields>{{ fields | length }}</fields>
        <groups>0</groups>
{% for name, type, description in fields %}
        <Field_Delimited>
          <name>{{ name }}</name>
          <field_number>{{ loop.index }}</field_number>
          <data_type>{{ type }}</data_type>
          <maximum_field_length unit="byte">255</maximum_field_length>
          <description>{{ description }}</description>
        </Field_Delimited>
{% endfor %}
      </Record_Delimited>
{% if observational %}
      <reference_type>table_has_source_products</reference_type>
{% endif %}
    </{{ tag }}>
  </{{ area }}>
{% endmacro %}
