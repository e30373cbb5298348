{% macro field(field, delimited) %}
{% set tag = "Field_Delimited" if delimited else "Field_Character" %}
        <{{ tag }}>
          <name>{{ field.name | short }}</name>
          <field_number>{{ field.number }}</field_number>
{% if delimited %}
          <data_type>{{ field.data_type }}</data_type>
          <maximum_field_length unit="byte">{{ field.length }}</maximum_field_length>
{% else %}
          <field_location unit="byte">{{ field.location }}</field_location>
          <data_type>{{ field.data_type }}</data_type>
          <field_length unit="byte">{{ field.length }}</field_length>
{% endif %}
{% if field.format %}
          <field_format>{{ field.format }}</field_format>
{% endif %}
{% if field.unit %}
          <unit>{{ field.unit | short }}</unit>
{% endif %}
{% if field.description %}
          <description>{{ field.description }}</description>
{% endif %}
{% if field.constants %}
          <Special_Constants>
{% for name, value in field.constants %}
            <{{ name }}>{{ value }}</{{ name }}>
{% endfor %}
          </Special_Constants>
{% endif %}
{% if field.minimum %}
          <Field_Statistics>
            <maximum>{{ field.maximum }}</maximum>
            <minimum>{{ field.minimum }}</minimum>
          </Field_Statistics>
{% endif %}
        </{{ tag }}>
{% endmacro %}

{% macro group(group, delimited) %}
{% set tag = "Group_Field_Delimited" if delimited else "Group_Field_Character" %}
        <{{ tag }}>
          <name>{{ group.name | short }}</name>
          <group_number>{{ group.number }}</group_number>
          <repetitions>{{ group.repetitions }}</repetitions>
          <fields>{{ group.fields | length }}</fields>
          <groups>0</groups>
{% if group.description %}
          <description>{{ group.description }}</description>
{% endif %}
{% if not delimited %}
          <group_location unit="byte">{{ group.location }}</group_location>
          <group_length unit="byte">{{ group.length }}</group_length>
{% endif %}
{% for member in group.fields %}
{{ field(member, delimited) | indent(2, first=true) -}}
{% endfor %}
        </{{ tag }}>
{% endmacro %}

{% macro table(table) %}
{% set tag, record = ("Table_Delimited", "Record_Delimited") if table.delimited else ("Table_Character", "Record_Character") %}
{% if table.header_length %}
    <Header>
      <offset unit="byte">{{ table.header_offset }}</offset>
      <object_length unit="byte">{{ table.header_length }}</object_length>
      <parsing_standard_id>UTF-8 Text</parsing_standard_id>
      <description>The names of the columns.</description>
    </Header>
{% endif %}
    <{{ tag }}>
      <name>{{ table.name | short }}</name>
      <local_identifier>{{ table.identifier }}</local_identifier>
      <offset unit="byte">{{ table.offset }}</offset>
{% if table.delimited %}
      <object_length unit="byte">{{ table.length }}</object_length>
      <parsing_standard_id>PDS DSV 1</parsing_standard_id>
{% else %}
      <records>{{ table.records }}</records>
{% endif %}
{% if table.description %}
      <description>{{ table.description }}</description>
{% endif %}
{% if table.delimited %}
      <records>{{ table.records }}</records>
{% endif %}
      <record_delimiter>Carriage-Return Line-Feed</record_delimiter>
{% if table.delimited %}
      <field_delimiter>Comma</field_delimiter>
{% endif %}
      <{{ record }}>
        <fields>{{ table.field_count }}</fields>
        <groups>{{ table.group_count }}</groups>
{% if not table.delimited %}
        <record_length unit="byte">{{ table.record_length }}</record_length>
{% endif %}
{% for member in table.members %}
{{ (group if member.repetitions is defined else field)(member, table.delimited) -}}
{% endfor %}
      </{{ record }}>
    </{{ tag }}>
{% endmacro %}
