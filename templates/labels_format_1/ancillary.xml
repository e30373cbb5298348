{% extends "base.xml" %}
{% set product_class, area, role = "Product_Ancillary", "Context_Area", "ancillary" %}
{% block content %}
{% from "macros.xml" import file %}
{% from "tables.xml" import table %}
  <File_Area_Ancillary>
{{ file(product.file, created) -}}
{% for layout in product.file.tables %}
{{ table(layout) -}}
{% endfor %}
  </File_Area_Ancillary>
{% endblock %}
