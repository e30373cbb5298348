{% extends "base.xml" %}
{% set product_class, area, role = "Product_XML_Schema", "", "schema" %}
{% block content %}
{% from "macros.xml" import file %}
{% for member in (product.file,) + product.others %}
  <File_Area_XML_Schema>
{{ file(member, created) }}    <XML_Schema>
      <offset unit="byte">0</offset>
      <parsing_standard_id>{{ member.standard }}</parsing_standard_id>
{% if product.summary.version %}
      <ldd_version_id>{{ product.summary.version | ascii }}</ldd_version_id>
{% endif %}
    </XML_Schema>
  </File_Area_XML_Schema>
{% endfor %}
{% endblock %}
