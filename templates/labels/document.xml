{% extends "base.xml" %}
{% set product_class, area, role = "Product_Document", "Context_Area", "document" %}
{% block content %}
  <Document>
{% if citation.edition %}
    <revision_id>{{ citation.edition | latin | short }}</revision_id>
{% endif %}
{% if citation.doi %}
    <doi>{{ citation.doi }}</doi>
{% endif %}
    <publication_date>{{ citation.date or created }}</publication_date>
    <Document_Edition>
      <edition_name>{{ (citation.edition or product.file.standard) | short }}</edition_name>
      <language>English</language>
      <files>{{ ((product.file,) + product.others) | length }}</files>
{% for file in (product.file,) + product.others %}
      <Document_File>
        <file_name>{{ file.name }}</file_name>
        <creation_date_time>{{ created }}</creation_date_time>
        <file_size unit="byte">{{ file.size }}</file_size>
        <md5_checksum>{{ file.md5 }}</md5_checksum>
{% if file.comment %}
        <comment>{{ file.comment }}</comment>
{% endif %}
        <document_standard_id>{{ file.standard }}</document_standard_id>
      </Document_File>
{% endfor %}
    </Document_Edition>
  </Document>
{% endblock %}
