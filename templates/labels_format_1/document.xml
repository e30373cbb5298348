{% extends "base.xml" %}
{% set product_class, area, role = "Product_Document", "Context_Area", "document" %}
{% block content %}
  <Document>
    <publication_date>{{ created }}</publication_date>
    <Document_Edition>
      <edition_name>{{ product.file.standard }}</edition_name>
      <language>English</language>
      <files>1</files>
      <Document_File>
        <file_name>{{ product.file.name }}</file_name>
        <creation_date_time>{{ created }}</creation_date_time>
        <file_size unit="byte">{{ product.file.size }}</file_size>
        <md5_checksum>{{ product.file.md5 }}</md5_checksum>
        <document_standard_id>{{ product.file.standard }}</document_standard_id>
      </Document_File>
    </Document_Edition>
  </Document>
{% endblock %}
