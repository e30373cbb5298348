{% extends "base.xml" %}
{% set product_class, area, role = "Product_Bundle", "Context_Area", "bundle" %}
{% block content %}
{% from "macros.xml" import file %}
  <Bundle>
    <bundle_type>Archive</bundle_type>
  </Bundle>
  <File_Area_Text>
{{ file(product.file, created) }}    <Stream_Text>
      <offset unit="byte">0</offset>
      <parsing_standard_id>UTF-8 Text</parsing_standard_id>
      <record_delimiter>Carriage-Return Line-Feed</record_delimiter>
    </Stream_Text>
  </File_Area_Text>
{% for lidvid, type in product.members %}
  <Bundle_Member_Entry>
    <lidvid_reference>{{ lidvid }}</lidvid_reference>
    <member_status>{{ "Secondary" if lidvid in product.secondary else "Primary" }}</member_status>
    <reference_type>{{ type }}</reference_type>
  </Bundle_Member_Entry>
{% endfor %}
{% endblock %}
