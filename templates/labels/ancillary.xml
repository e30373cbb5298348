{% extends "base.xml" %}
{% set product_class, area, role = "Product_Ancillary", "Context_Area", "ancillary" %}
{% block content %}
{% from "objects.xml" import file_areas %}
{{ file_areas(product, created, "File_Area_Ancillary") -}}
{% endblock %}
