{% extends "base.xml" %}
{% set product_class, area, role = "Product_Browse", "", "browse" %}
{% block content %}
{% from "macros.xml" import file %}
{% from "objects.xml" import file_areas %}
{% if product.file.objects %}
{{ file_areas(product, created, "File_Area_Browse") -}}
{% else %}
  <File_Area_Browse>
{{ file(product.file, created) }}    <Encoded_Image>
      <offset unit="byte">0</offset>
      <encoding_standard_id>{{ product.file.standard }}</encoding_standard_id>
    </Encoded_Image>
  </File_Area_Browse>
{% endif %}
{% endblock %}
