{# Who made a product and how it is cited. The schema allows only ASCII in the names of people and organizations. #}

{% macro people(tag, list, numbered) %}
{% if list %}
      <{{ tag }}>
{% for member in list %}
{% if member.organization %}
        <Organization>
          <organization_name>{{ member.organization | latin | short }}</organization_name>
{% if numbered %}
          <sequence_number>{{ loop.index }}</sequence_number>
{% endif %}
        </Organization>
{% endif %}
{% endfor %}
{% for member in list %}
{% if not member.organization %}
        <Person>
          <given_name>{{ member.given_name | latin | short }}</given_name>
          <family_name>{{ member.family_name | latin | short }}</family_name>
{% if member.orcid %}
          <person_orcid>{{ member.orcid }}</person_orcid>
{% endif %}
{% if numbered %}
          <sequence_number>{{ loop.index }}</sequence_number>
{% endif %}
{% for name in member.affiliation %}
          <Affiliation>
            <organization_name>{{ name | latin | short }}</organization_name>
            <sequence_number>{{ loop.index }}</sequence_number>
          </Affiliation>
{% endfor %}
        </Person>
{% endif %}
{% endfor %}
      </{{ tag }}>
{% endif %}
{% endmacro %}

{# Models before 1M00 have only this. #}
{% macro people_as_text(tag, list) %}
{% if list %}
      <{{ tag }}>{% for member in list %}{{ member.organization or member.family_name ~ ", " ~ member.given_name }}{{ "; " if not loop.last }}{% endfor %}</{{ tag }}>
{% endif %}
{% endmacro %}

{% macro funding(grants) %}
{% for grant in grants or () %}
      <Funding_Acknowledgement>
        <funding_source>{{ grant.source | latin | short }}</funding_source>
{% if grant.year %}
        <funding_year>{{ grant.year }}</funding_year>
{% endif %}
{% if grant.award %}
        <funding_award>{{ grant.award | latin | short }}</funding_award>
{% endif %}
        <funding_acknowledgement_text>{{ grant.text | latin }}</funding_acknowledgement_text>
      </Funding_Acknowledgement>
{% endfor %}
{% endmacro %}

{% macro licence(licence) %}
{% set tag = "lidvid_reference" if "::" in licence.lid else "lid_reference" %}
    <License_Information>
      <name>{{ licence.name | short }}</name>
{% if licence.description %}
      <description>{{ licence.description }}</description>
{% endif %}
      <Internal_Reference>
        <{{ tag }}>{{ licence.lid }}</{{ tag }}>
        <reference_type>product_to_license</reference_type>
      </Internal_Reference>
    </License_Information>
{% endmacro %}

{% macro external_reference(reference) %}
    <External_Reference>
{% if reference.doi %}
      <doi>{{ reference.doi }}</doi>
{% endif %}
      <reference_text>{{ reference.text or "https://doi.org/" ~ reference.doi }}</reference_text>
{% if reference.description %}
      <description>{{ reference.description }}</description>
{% endif %}
    </External_Reference>
{% endmacro %}

{% macro science_facets(facets) %}
      <Science_Facets>
{% for range in facets.wavelength_range %}
        <wavelength_range>{{ range }}</wavelength_range>
{% endfor %}
{% for domain in facets.domain %}
        <domain>{{ domain }}</domain>
{% endfor %}
        <discipline_name>{{ facets.discipline }}</discipline_name>
{% if facets.facet1 %}
        <facet1>{{ facets.facet1 }}</facet1>
{% endif %}
{% if facets.facet2 %}
        <facet2>{{ facets.facet2 }}</facet2>
{% endif %}
      </Science_Facets>
{% endmacro %}
