from dataclasses import replace

import pytest

from mzarc.validation import Severity, check_label
from tests.validation.sample import edit


@pytest.fixture
def apply(bundle, offline, tmp_path):
    def run(patterns, label="data/a.xml"):
        rules = tmp_path / "rules.sch"
        if not rules.exists():
            rules.write_text(
                '<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">'
                f'<ns prefix="p" uri="http://pds.nasa.gov/pds4/pds/v1"/>{patterns}</schema>'
            )
        result = check_label(bundle / label, replace(offline, schematron_files=(rules,)), bundle)
        return [(finding.severity, finding.message, finding.line) for finding in result.findings]

    return run


def rule(context, message, test="false()", extra=""):
    return f'<rule context="{context}" {extra}><assert test="{test}">{message}</assert></rule>'


def pattern(*rules):
    return f"<pattern>{''.join(rules)}</pattern>"


def test_every_pattern_fires_but_only_its_first_matching_rule(apply):
    found = apply(
        pattern(rule("p:title", "one"))
        + pattern(
            rule("p:title[. = 'other']", "no"), rule("p:title", "two"), rule("p:Identification_Area/p:title", "no")
        )
        + pattern(rule("p:title | p:Identification_Area/p:title", "three"))
    )
    assert sorted((message, line) for _, message, line in found) == [("one", 8), ("three", 8), ("two", 8)]


def test_roles_variables_and_message_text(apply):
    message = '{é} <name/> of\n<value-of select="$kind"/> is <value-of select="$n, 2"/>'
    found = apply(
        '<let name="n" value="1"/><pattern><let name="kind" value="local-name(*)"/>'
        f"""{rule("p:title", message, extra='role="WARN"')}</pattern>"""
    )
    assert found == [(Severity.WARNING, "{é} title of Product_Observational is 1 2", 8)]


def test_attribute_contexts_and_abstract_rules(apply):
    abstract = '<rule abstract="true" id="r"><assert test="false()">unit</assert></rule>'
    assert len(apply(pattern(abstract, '<rule context="p:file_size/@unit"><extends rule="r"/></rule>'))) == 1


def test_an_xpath_error_is_reported_and_the_other_asserts_run(apply, capfd):
    found = apply(pattern(rule("p:title", "never", "xs:integer(.) gt 0")) + pattern(rule("p:title", "later")))
    assert [(severity, line) for severity, _, line in found] == [(Severity.FATAL_ERROR, 8), (Severity.ERROR, 8)]
    assert capfd.readouterr().err == ""


def test_an_xpath_error_alone_fails_the_label(apply):
    [(severity, message, _)] = apply(pattern(rule("p:title", "never", "xs:integer(.) gt 0")))
    assert severity == Severity.FATAL_ERROR and "cannot be evaluated" in message


def test_rules_that_only_a_later_label_needs_are_added(apply):
    patterns = pattern(rule("p:title", "title")) + pattern(rule("//p:Bundle/p:bundle_type", "type"))
    assert [message for _, message, _ in apply(patterns)] == ["title"]
    assert [message for _, message, _ in apply(patterns, "bundle.xml")] == ["title", "type"]


def test_a_schematron_that_does_not_compile_is_an_error(apply, capfd):
    [(severity, message, _)] = apply(pattern(rule("p:title", "never", "1 +")))
    assert severity == Severity.FATAL_ERROR and "rules.sch cannot be used" in message
    assert capfd.readouterr().err == ""


def test_catalogs_redirect_schemas(bundle, official, tmp_path):
    (tmp_path / "first.xml").write_text(
        '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><nextCatalog catalog="second.xml"/>'
        '<rewriteURI uriStartString="https://pds.nasa.gov/" rewritePrefix="nowhere/"/></catalog>'
    )
    (tmp_path / "second.xml").write_text(
        f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><group xml:base="{official.schemas.as_uri()}/">'
        '<rewriteURI uriStartString="https://pds.nasa.gov/pds4/" rewritePrefix="pds4/"/></group></catalog>'
    )
    edit(bundle / "data/a.xml", "Science", "Fun")
    settings = replace(official, schemas=None, catalogs=(tmp_path / "first.xml",), skip_context=True)
    [finding] = check_label(bundle / "data/a.xml", settings, bundle).findings
    assert finding.code == "error.label.schematron" and "'Science'" in finding.message
