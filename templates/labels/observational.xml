{% extends "base.xml" %}
{% set product_class, area, role = "Product_Observational", "Observation_Area", "data" %}
{% block content %}
{% from "objects.xml" import file_areas %}
{{ file_areas(product, created, "File_Area_Observational") -}}
{% endblock %}
