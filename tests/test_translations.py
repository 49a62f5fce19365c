import re
from collections import defaultdict

import pytest

from scripts.translations import messages, packages, translations

PLACEHOLDER = re.compile(r"%\(\w+\)|\{\w+\}")


@pytest.mark.parametrize("package", packages())
def test_every_message_has_its_chinese_with_the_same_placeholders(package):
    chinese = translations(package)
    assert {(context, message) for context, message, _plural in messages(package)} == set(chinese)
    for context, message, plural in messages(package):
        wanted, found = (
            set(PLACEHOLDER.findall(text)) for text in (plural or message, chinese[context, message])
        )
        assert found == wanted, message


def test_a_message_reads_the_same_in_every_catalogue():
    readings = defaultdict(set)
    for package in packages():
        for key, text in translations(package).items():
            readings[key].add(text)
    assert {key: texts for key, texts in readings.items() if len(texts) > 1} == {}
