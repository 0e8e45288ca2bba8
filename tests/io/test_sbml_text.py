"""SBML stays well-formed whatever a model's descriptions hold."""

from dataclasses import dataclass
from xml.etree import ElementTree

import libsbml
from hypothesis import example, given, settings
from hypothesis import strategies as st

import mealcore as mc

FORBIDDEN = {*range(32), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF} - {9, 10, 13}
PIECES = [*"&<>\"'\0\x01\t\n\r\ud800\uffff😀/", "&amp;", "&#1;", "&#x0;", "&nbsp;", "]]>", "mg"]
texts = st.lists(st.sampled_from(PIECES) | st.characters(exclude_categories=())).map("".join)


def held(text):
    return "".join("\ufffd" if ord(character) in FORBIDDEN else character for character in text)


@settings(max_examples=100)
@given(texts, texts, texts)
@example("&#1; &amp; \udc80", "a\0b\r\n", "\x1b&lt;")
def test_any_description_is_read_back(heading, meaning, unit):
    @dataclass(frozen=True, kw_only=True)
    class Described(mc.Hovorka):
        tau_d: float = mc.parameter(40, "τ", unit, meaning)
        title = heading

    text = mc.to_sbml(Described(), [])
    root = ElementTree.fromstring(text.encode())
    assert root.find("{*}model").get("name", "") == held(heading)
    parameter = root.find(".//{*}parameter[@id='tau_d']")
    expected = meaning if parameter.get("units") else f"{meaning} ({unit})"
    assert parameter.get("name", "") == held(expected)
    assert libsbml.readSBMLFromString(text).getNumErrors() == 0
