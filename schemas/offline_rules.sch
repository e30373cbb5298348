<?xml version="1.0" encoding="UTF-8"?>
<!-- The part of the offline XSD that XSD cannot express. Like it, used only while NASA's schemas are absent. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <title>mzarc offline rules</title>
  <ns prefix="pds" uri="http://pds.nasa.gov/pds4/pds/v1"/>
  <ns prefix="proc" uri="http://pds.nasa.gov/pds4/proc/v1"/>
  <ns prefix="xsi" uri="http://www.w3.org/2001/XMLSchema-instance"/>

  <pattern>
    <rule context="pds:Identification_Area">
      <assert test="pds:product_class = local-name(/*)">The product_class must be <name path="/*"/>.</assert>
      <assert test="pds:Citation_Information or not(/(pds:Product_Bundle, pds:Product_Collection, pds:Product_Document))">
        A <name path="/*"/> needs Citation_Information.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:logical_identifier | pds:lid_reference | pds:lidvid_reference">
      <assert test="matches(., '^urn:(nasa:pds|esa:psa|jaxa:darts|ros:rssa|isro:isda|kari:kpds):')">
        '<value-of select="."/>' does not begin with the prefix of an archiving agency.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Time_Coordinates/*[@xsi:nil]">
      <assert test="(@xsi:nil = 'true') = exists(@nilReason)">An unknown time needs a nilReason.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Source_Product_External">
      <assert test="pds:doi or pds:curating_facility">An external source needs a DOI or a curating facility.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Discipline_Area/proc:*">
      <assert test="self::proc:Processing_Information">The proc dictionary has no <name/> to stand here.</assert>
    </rule>
  </pattern>

  <!-- A reference's type depends on where it stands. -->
  <pattern>
    <rule context="pds:Internal_Reference/pds:reference_type">
      <let name="from" value="replace(lower-case(substring-after(local-name(/*), '_')), 'observational', 'data')"/>
      <let name="area" value="local-name(../..)"/>
      <let name="form" value="if ($area = 'Investigation_Area') then concat($from, '_to_investigation')
          else if ($area = 'Target_Identification') then concat($from, '_to_target')
          else if ($area = 'Observing_System_Component') then 'is_(instrument(_host)?|facility|telescope|airborne|other)'
          else if ($area = 'License_Information') then 'product_to_license'
          else if ($area = 'Input_Product_List') then 'data_to_input_product'
          else if ($area = 'Reference_List') then concat($from, '_(to|curated_by)_[a-z_]+')
          else '.+'"/>
      <assert test="matches(., concat('^', $form, '$'))">The reference_type here must be <value-of select="$form"/>.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="proc:Processing_Information/pds:Local_Internal_Reference/pds:local_reference_type">
      <assert test=". = 'processing_information_to_data_object'">
        The local_reference_type here must be processing_information_to_data_object.</assert>
    </rule>
  </pattern>

  <!-- Tables -->
  <pattern>
    <rule context="pds:fields">
      <let name="listed" value="count(../(pds:Field_Character, pds:Field_Delimited, pds:Field_Binary))"/>
      <assert test="number() = $listed">The count of fields must be <value-of select="$listed"/>, as listed.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:groups">
      <let name="listed" value="count(../(pds:Group_Field_Character, pds:Group_Field_Delimited, pds:Group_Field_Binary))"/>
      <assert test="number() = $listed">The count of groups must be <value-of select="$listed"/>, as listed.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Inventory">
      <let name="fields" value="string-join(pds:Record_Delimited/pds:Field_Delimited
          /string-join((pds:field_number, pds:name, pds:data_type, pds:maximum_field_length), ' '), ', ')"/>
      <assert test="pds:offset = '0' and pds:field_delimiter = 'Comma'">
        An inventory starts at offset 0 and is delimited by commas.</assert>
      <assert test="matches($fields, '^1 Member Status ASCII_String 1, 2 LIDVID_LID ASCII_(LID|LIDVID|LIDVID_LID) 255$')">
        An inventory's fields are 1, Member Status, ASCII_String of 1 byte, and 2, LIDVID_LID, of 255 bytes.</assert>
    </rule>
  </pattern>
</schema>
