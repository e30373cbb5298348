{% extends "base.xml" %}
{% set product_class, area, role = "Product_Observational", "Observation_Area", "data" %}
{% block content %}
{% from "macros.xml" import file %}
{% from "tables.xml" import table %}
  <File_Area_Observational>
{{ file(product.file, created) -}}
{% for layout in product.file.tables %}
{{ table(layout) -}}
{% endfor %}
  </File_Area_Observational>
{% endblock %}
