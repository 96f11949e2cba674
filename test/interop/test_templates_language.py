"""Our evaluator against Jinja2, as transformers sets it up, on small templates."""

import json

import pytest
from templates_cells import DATE, ask
from templates_language import RESULTS, VARIABLES, jinja2_result, random_cases, results


@pytest.mark.filterwarnings("ignore:invalid escape sequence")
def test_the_answers_that_the_unit_tests_use_are_jinja2s():
    assert json.loads(RESULTS.read_text(encoding="utf-8")) == results(), "Run test/interop/templates_language.py."


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_random_templates_render_or_fail_as_in_jinja2():
    cases = random_cases(2000)
    ours = ask("render", templates={source: source for source in cases}, variables=[VARIABLES], date=DATE)
    theirs = {source: [jinja2_result(source)] for source in cases}
    assert sum(text is not None for [text] in theirs.values()) > 1000
    assert ours == theirs
