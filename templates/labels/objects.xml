{# The files of a product and the objects in them. Tables are in tables.xml. #}
{% from "macros.xml" import file %}
{% from "tables.xml" import table, special_constants, scaling %}

{% macro names(object) %}
{% if object.name %}
      <name>{{ object.name | short }}</name>
{% endif %}
{% if object.identifier %}
      <local_identifier>{{ object.identifier }}</local_identifier>
{% endif %}
      <offset unit="byte">{{ object.offset }}</offset>
{% endmacro %}

{% macro stream(object) %}
    <{{ object.tag }}>
{{ names(object) -}}
{% if object.tag == "Encoded_Image" %}
      <encoding_standard_id>{{ object.standard }}</encoding_standard_id>
{% else %}
{% if object.length %}
      <object_length unit="byte">{{ object.length }}</object_length>
{% endif %}
      <parsing_standard_id>{{ object.standard }}</parsing_standard_id>
{% endif %}
{% if object.description %}
      <description>{{ object.description }}</description>
{% endif %}
{% if object.tag == "Stream_Text" %}
      <record_delimiter>{{ "Line-Feed" if object.ending == "\n" else "Carriage-Return Line-Feed" }}</record_delimiter>
{% endif %}
    </{{ object.tag }}>
{% endmacro %}

{% macro array(array) %}
    <{{ array.tag }}>
{{ names(array) }}      <axes>{{ array.axes | length }}</axes>
      <axis_index_order>Last Index Fastest</axis_index_order>
{% if array.description %}
      <description>{{ array.description }}</description>
{% endif %}
      <Element_Array>
        <data_type>{{ array.data_type }}</data_type>
{% if array.unit %}
        <unit>{{ array.unit | unit | short }}</unit>
{% endif %}
{{ scaling(array, "        ") }}      </Element_Array>
{% for name, elements in array.axes %}
      <Axis_Array>
        <axis_name>{{ name | ascii }}</axis_name>
        <elements>{{ elements }}</elements>
        <sequence_number>{{ loop.index }}</sequence_number>
      </Axis_Array>
{% endfor %}
{{ special_constants(array, "      ") -}}
{% if array.statistics %}
      <Object_Statistics>
{% for name, value in array.statistics %}
        <{{ name }}>{{ value }}</{{ name }}>
{% endfor %}
      </Object_Statistics>
{% endif %}
    </{{ array.tag }}>
{% endmacro %}

{% macro file_areas(product, created, area) %}
{% for member in (product.file,) + product.others %}
{% set tag = area ~ ("_Supplemental" if member.supplemental and area == "File_Area_Observational" else "") %}
  <{{ tag }}>
{{ file(member, created) -}}
{% for object in member.tables + member.objects %}
{{ (table if object.tag.startswith("Table") else array if object.tag.startswith("Array") else stream)(object) -}}
{% endfor %}
  </{{ tag }}>
{% endfor %}
{% endmacro %}
