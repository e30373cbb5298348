{% macro scaling(object, margin) %}
{% if object.scale is not none %}
{{ margin }}<scaling_factor>{{ object.scale }}</scaling_factor>
{% endif %}
{% if object.shift is not none %}
{{ margin }}<value_offset>{{ object.shift }}</value_offset>
{% endif %}
{% endmacro %}

{% macro special_constants(object, margin) %}
{% if object.constants %}
{{ margin }}<Special_Constants>
{% for name, value in object.constants %}
{{ margin }}  <{{ name }}>{{ value }}</{{ name }}>
{% endfor %}
{{ margin }}</Special_Constants>
{% endif %}
{% endmacro %}

{% macro meaning(field, margin) %}
{% if field.unit %}
{{ margin }}<unit>{{ field.unit | unit | short }}</unit>
{% endif %}
{{ scaling(field, margin) -}}
{% if field.description %}
{{ margin }}<description>{{ field.description }}</description>
{% endif %}
{{ special_constants(field, margin) -}}
{% endmacro %}

{% macro field(field, delimited, binary=false) %}
{% set tag = "Field_Delimited" if delimited else "Field_Binary" if binary else "Field_Character" %}
        <{{ tag }}>
          <name>{{ field.name | short }}</name>
          <field_number>{{ field.number }}</field_number>
{% if delimited %}
          <data_type>{{ field.data_type }}</data_type>
{% if field.length %}
          <maximum_field_length unit="byte">{{ field.length }}</maximum_field_length>
{% endif %}
{% else %}
          <field_location unit="byte">{{ field.location }}</field_location>
          <data_type>{{ field.data_type }}</data_type>
          <field_length unit="byte">{{ field.length }}</field_length>
{% endif %}
{% if field.format %}
          <field_format>{{ field.format }}</field_format>
{% endif %}
{{ meaning(field, "          ") -}}
{% if field.minimum %}
          <Field_Statistics>
            <maximum>{{ field.maximum }}</maximum>
            <minimum>{{ field.minimum }}</minimum>
          </Field_Statistics>
{% endif %}
{% if field.bits %}
          <Packed_Data_Fields>
            <bit_fields>{{ field.bits | length }}</bit_fields>
{% for bits in field.bits %}
            <Field_Bit>
              <name>{{ bits.name | short }}</name>
              <start_bit_location>{{ bits.start }}</start_bit_location>
              <stop_bit_location>{{ bits.stop }}</stop_bit_location>
              <data_type>{{ bits.data_type }}</data_type>
{{ meaning(bits, "              ") }}            </Field_Bit>
{% endfor %}
          </Packed_Data_Fields>
{% endif %}
        </{{ tag }}>
{% endmacro %}

{% macro members(members, delimited, binary) %}
{% for member in members %}
{{ (group if member.repetitions is defined else field)(member, delimited, binary) -}}
{% endfor %}
{% endmacro %}

{% macro group(group, delimited, binary=false) %}
{% set tag = "Group_Field_Delimited" if delimited else "Group_Field_Binary" if binary else "Group_Field_Character" %}
        <{{ tag }}>
          <name>{{ group.name | short }}</name>
          <group_number>{{ group.number }}</group_number>
          <repetitions>{{ group.repetitions }}</repetitions>
          <fields>{{ group.field_count }}</fields>
          <groups>{{ group.group_count }}</groups>
{% if group.description %}
          <description>{{ group.description }}</description>
{% endif %}
{% if not delimited %}
          <group_location unit="byte">{{ group.location }}</group_location>
          <group_length unit="byte">{{ group.length }}</group_length>
{% endif %}
{{ members(group.fields, delimited, binary) | indent(2, first=true) -}}
        </{{ tag }}>
{% endmacro %}

{% macro table(table) %}
{% set tag, record = table.tag, "Record_" ~ table.kind %}
{% if table.header_length %}
    <Header>
      <offset unit="byte">{{ table.header_offset }}</offset>
      <object_length unit="byte">{{ table.header_length }}</object_length>
      <parsing_standard_id>UTF-8 Text</parsing_standard_id>
      <description>The names of the columns.</description>
    </Header>
{% endif %}
    <{{ tag }}>
{% if table.name %}
      <name>{{ table.name | short }}</name>
{% endif %}
      <local_identifier>{{ table.identifier }}</local_identifier>
      <offset unit="byte">{{ table.offset }}</offset>
{% if table.delimited %}
{% if table.length %}
      <object_length unit="byte">{{ table.length }}</object_length>
{% endif %}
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
{% if not table.binary %}
      <record_delimiter>{{ "Line-Feed" if table.ending == "\n" else "Carriage-Return Line-Feed" }}</record_delimiter>
{% endif %}
{% if table.delimited %}
      <field_delimiter>{{ table.field_delimiter }}</field_delimiter>
{% endif %}
      <{{ record }}>
        <fields>{{ table.field_count }}</fields>
        <groups>{{ table.group_count }}</groups>
{% if not table.delimited %}
        <record_length unit="byte">{{ table.record_length }}</record_length>
{% endif %}
{{ members(table.members, table.delimited, table.binary) }}      </{{ record }}>
    </{{ tag }}>
{% endmacro %}
