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
          or (*/(pds:Source_Product_Internal, pds:Table_Delimited_Source_Product_Internal)
              and not(.//pds:processing_level = 'Calibrated'))
          or */*/pds:parsing_standard_id = 'PDS3'">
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

  <!-- What a node's review asks for -->
  <pattern>
    <rule context="/*">
      <let name="cited" value="tokenize(normalize-space(@xsi:schemaLocation), ' ')[matches(., '/PDS4_\w.*_1[0-9A-Z]{3}(_\w{4})?\.xsd$')]"/>
      <let name="model" value="for $core in $cited[contains(., '/PDS4_PDS_')][1] return substring(substring-after($core, '/PDS4_PDS_'), 1, 4)"/>
      <let name="later" value="$cited[replace(., '^.*/PDS4_.*?_(1[0-9A-Z]{3})(_\w{4})?\.xsd$', '$1') gt $model]"/>
      <assert flag="later_dictionary" role="warning" test="empty($later)">
        <value-of select="$later[1]"/> is built for a later information model than the label's.</assert>
      <assert flag="reference_list" role="warning" test="pds:Reference_List/* or not(self::pds:Product_Bundle or self::pds:Product_Collection)">
        The label refers to no document and no publication.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:List_Author[pds:Organization and pds:Person] | pds:List_Editor[pds:Organization and pds:Person]">
      <assert flag="author_order" role="warning" test="not(*[not(pds:sequence_number)])">
        The order of this list is lost, since the schema puts organizations before persons.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:person_orcid">
      <let name="digits" value="translate(replace(normalize-space(), '^https?://orcid\.org/', ''), '-', '')"/>
      <let name="sum" value="sum(for $place in 1 to 15
          return number(substring($digits, $place, 1)) * (10, 5, 8, 4, 2, 1, 6, 3, 7, 9, 10, 5, 8, 4, 2)[$place])"/>
      <assert flag="orcid" role="warning" test="matches($digits, '^[0-9]{15}[0-9X]$')
          and substring($digits, 16) = substring('10X98765432', $sum mod 11 + 1, 1)">
        '<value-of select="."/>' is no ORCID: its form or its check digit is wrong.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:doi">
      <assert flag="doi" role="warning" test="matches(normalize-space(), '^10\.[0-9]{4,9}(\.[0-9]+)*/\S*[^\s.,;/]$')">
        '<value-of select="."/>' does not have the form of a DOI.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Identification_Area[pds:Modification_History/pds:Modification_Detail[2]]">
      <let name="years" value="pds:Modification_History/*/pds:modification_date/number(substring(normalize-space(), 1, 4))"/>
      <assert flag="publication_year" role="warning"
          test="min($years) = max($years) or not(pds:Citation_Information/pds:publication_year/number() = max($years))">
        The publication_year is that of the latest version, though the first is of <value-of select="min($years)"/>.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:Table_Delimited[preceding-sibling::pds:Table_Delimited][not(following-sibling::pds:Table_Delimited)]">
      <assert flag="tables_in_csv" role="warning" test="not(ends-with(lower-case(normalize-space(../pds:File[1]/pds:file_name[1])), '.csv'))
          or /*/*/*/pds:parsing_standard_id = 'PDS3'">
        '<value-of select="../pds:File/pds:file_name"/>' holds <value-of select="count(../pds:Table_Delimited)"/> tables,
        so no spreadsheet opens it.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="proc:Parameter/proc:value[contains(., '*')]">
      <assert flag="parameter" role="warning" test="not(matches(., '\*[A-Za-z0-9_-]*\.[A-Za-z]{2,4}([^A-Za-z0-9]|$)'))">
        The parameter '<value-of select="../proc:name"/>' is a file pattern, which says nothing about the numbers.</assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="pds:unit">
      <!-- NASA's own lists break the rules in units of radiance and wavenumber. -->
      <let name="unit" value="normalize-space()"/>
      <assert flag="unit" role="warning" test="not(matches($unit, '[^!-~]|\^|\*\*\(?-|[A-Za-z]-[0-9]|/.*/'))
          or matches($unit, '^((u|μ)?W[*/]c?m\*\*-?[23][*/].*|W\*m\*\*-3|[cn]?m\*\*-1|julian day)$')
          or /*/*/*/pds:parsing_standard_id = 'PDS3'">
        The unit '<value-of select="."/>' breaks the rules of the Standards Reference.</assert>
      <assert flag="unit_spelling" role="warning" test="not(matches($unit,
          '(^|[*/(])(us|usec|uA|um|urad|sec|msec|seconds?|SECONDS?|[Vv]olts?|VOLTS?|[Kk]elvin|KELVIN|degrees?|DEGREES?|hours?)($|[*/)])'))
          or contains($unit, 'W*')">
        The unit '<value-of select="."/>' is spelt otherwise in the lists of the core schema.</assert>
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
