<?xml version="1.0" encoding="UTF-8"?>
<!-- mzarc's delivery profile: rules that NASA's schemas miss and reviewers ask for.
     An assert's flag ends its code, as in error.profile.time_order. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <title>mzarc delivery profile</title>
  <ns prefix="pds" uri="http://pds.nasa.gov/pds4/pds/v1"/>
  <ns prefix="proc" uri="http://pds.nasa.gov/pds4/proc/v1"/>
  <ns prefix="xsi" uri="http://www.w3.org/2001/XMLSchema-instance"/>

  <!-- Identifiers and versions -->
  <pattern>
    <rule context="pds:Identification_Area/pds:logical_identifier">
      <let name="fields" value="if (/pds:Product_Bundle) then 4 else if (/pds:Product_Collection) then 5 else 6"/>
      <assert flag="identifier" test="matches(., '^urn(:[a-z0-9][a-z0-9._-]*)+$') and count(tokenize(., ':')) = $fields">
        The LID '<value-of select="."/>' must have <value-of select="$fields"/> lower-case fields, each beginning with a
        letter or digit.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:version_id">
      <assert flag="version" test="matches(normalize-space(), '^(0|[1-9][0-9]*)\.(0|[1-9][0-9]*)$')">
        The version '<value-of select="."/>' must be two whole numbers without leading zeros.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:lidvid_reference">
      <assert flag="version" test="matches(normalize-space(), '::(0|[1-9][0-9]*)\.(0|[1-9][0-9]*)$')">
        The LIDVID '<value-of select="."/>' must end in two whole numbers without leading zeros.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Identification_Area">
      <let name="version" value="normalize-space(pds:version_id[1])"/>
      <let name="history" value="pds:Modification_History/pds:Modification_Detail/pds:version_id/normalize-space()"/>
      <assert flag="history" test="$version = $history">
        Modification_History has no entry for the label's version, <value-of select="$version"/>.</assert>
      <assert flag="history" test="count($history) = count(distinct-values($history))">
        Modification_History has two entries for one version.</assert>
      <assert flag="history" test="not(some $entry in $history satisfies
          number(substring-before($entry, '.')) gt number(substring-before($version, '.'))
          or (substring-before($entry, '.') = substring-before($version, '.')
              and number(substring-after($entry, '.')) gt number(substring-after($version, '.'))))">
        Modification_History has an entry later than the label's version, <value-of select="$version"/>.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Identification_Area/pds:information_model_version">
      <let name="code" value="string-join(for $part in tokenize(normalize-space(), '\.')
          return substring('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ', number($part) + 1, 1), '')"/>
      <assert flag="model" test="contains(/*/@xsi:schemaLocation, concat('PDS4_PDS_', $code, '.xsd'))">
        The label does not cite the core schema of information model <value-of select="."/>.</assert>
    </rule>
  </pattern>

  <!-- Times compare as text, so that a leap second is no trouble. The coarser time sets the precision. -->
  <pattern>
    <rule context="pds:Time_Coordinates">
      <let name="start" value="translate(normalize-space(pds:start_date_time[1]), 'Z', '')"/>
      <let name="stop" value="translate(normalize-space(pds:stop_date_time[1]), 'Z', '')"/>
      <let name="length" value="min((string-length($start), string-length($stop)))"/>
      <assert flag="time_order" test="substring($start, 1, $length) le substring($stop, 1, $length)">
        The start, <value-of select="$start"/>Z, is after the stop, <value-of select="$stop"/>Z.</assert>
    </rule>
  </pattern>

  <!-- Provenance of processed products -->
  <pattern>
    <rule context="pds:Product_Observational[pds:Observation_Area/pds:Primary_Result_Summary/pds:processing_level
                   [not(normalize-space() = ('Raw', 'Telemetry'))]]">
      <assert flag="source" test="pds:Reference_List/(pds:Source_Product_Internal, pds:Source_Product_External)
          or */(pds:Table_Delimited_Source_Product_Internal, pds:Table_Delimited_Source_Product_External)">
        A processed product must cite its source products.</assert>
      <assert flag="calibration" role="warning" test="pds:Reference_List/pds:Internal_Reference/pds:reference_type
          = ('data_to_calibration_product', 'data_to_calibration_document')
          or (pds:Reference_List/pds:Source_Product_Internal and not(.//pds:processing_level = 'Calibrated'))">
        A processed product should refer to its calibration, unless it is derived from products of the bundle.</assert>
    </rule>
  </pattern>

  <!-- Files and tables -->
  <pattern>
    <rule context="pds:file_name">
      <assert flag="file_name" test="matches(normalize-space(), '^[A-Za-z0-9].*\.[A-Za-z0-9_-]*[A-Za-z0-9]$')
          and not(matches(normalize-space(), '^((aux|con|nul|prn|com[1-9]|lpt[1-9])\.[^.]*|a\.out)$', 'i'))">
        The file name '<value-of select="."/>' lacks an extension, begins or ends in a mark, or is forbidden.</assert>
      <assert flag="file_integrity" role="warning" test="../pds:file_size and ../pds:md5_checksum">
        The label should give the size and the MD5 of '<value-of select="."/>'.</assert>
      <assert flag="extension" role="warning" test="not(ends-with(lower-case(normalize-space()), '.tab'))
          or ../../pds:Table_Character or not(../../(pds:Table_Delimited, pds:Table_Binary, pds:Inventory))">
        '<value-of select="."/>' holds no fixed-width table of text, which is what .tab stands for.</assert>
      <assert flag="double_dot" role="warning" test="not(contains(., '..'))">
        NASA's deep-archive tool fails on a bundle with '..' in a name, as in '<value-of select="."/>'.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Field_Character[not(pds:description)] | pds:Field_Binary[not(pds:description)]
                   | pds:Field_Delimited[not(pds:description)]">
      <assert flag="field_description" test="ancestor::pds:Inventory">
        The field '<value-of select="pds:name"/>' has no description.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Field_Statistics">
      <assert flag="statistics" test="not(number(pds:minimum[1]) gt number(pds:maximum[1]))">
        The minimum is above the maximum.</assert>
    </rule>
  </pattern>

  <!-- Text left from a template -->
  <pattern>
    <rule context="pds:description">
      <assert flag="placeholder" role="warning" test="not(contains(., 'TODO'))">
        This description still holds a TODO.</assert>
    </rule>
  </pattern>
</schema>
