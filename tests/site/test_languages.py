import ast
import io
import re
from pathlib import Path

import pytest
from babel.messages.pofile import read_po

from scripts import translations


@pytest.mark.parametrize("domain", translations.SOURCES)
def test_every_message_is_translated_and_compiled(domain):
    source = translations.source_messages(domain)
    for language in translations.LANGUAGES:
        lacking = [message.id for message in translations.unfinished(translations.updated_catalogue(language, source))]
        assert not lacking, f"Run scripts/translations.py, and translate these into {language}"
        path = translations.catalogue_path(language, domain)
        assert path.with_suffix(".mo").read_bytes() == translations.compiled(read_po(io.BytesIO(path.read_bytes())))


def test_no_template_holds_words_outside_a_translation():
    markup = r"{% block \w+_class %}.*?endblock %}|{% blocktranslate.*?endblocktranslate %}|{%.*?%}|{{.*?}}|{#.*?#}"
    found = set()
    for path in Path(translations.ROOT, "templates").rglob("*.html"):
        text = re.sub(markup, " ", path.read_text(encoding="utf-8"), flags=re.DOTALL)
        spoken = re.findall(r'(?:title|placeholder|aria-label|alt|data-confirm)="([^"]*)"', text)
        found |= set(re.findall(r"(?<!&)\b[A-Za-z]{3,}", " ".join([re.sub(r"<[^>]*>", " ", text), *spoken])))
    assert found <= {"sbae", "Google", "Earth", "PDF", "CSV", "JSON", "API", "Redis", "GeoPackage"}


def test_the_browsers_language_is_used_until_another_is_chosen(team):
    client = team.client("sam")
    assert "Vos projets" in client.get("/", headers={"Accept-Language": "fr-CD"}).text
    client.post("/language/", {"language": "pt"})
    assert '<html lang="pt">' in client.get("/", headers={"Accept-Language": "fr-CD"}).text


def test_a_stored_warning_and_its_figures_follow_the_readers_language(sampled):
    offers = sampled.label_all("ana")
    sampled.save("ana", offers[0], flagged=True)
    run = sampled.estimate(area=1234.5)
    sampled.client("ali").post("/language/", {"language": "es"})
    page = sampled.get("ali", "estimate", run.number).text
    assert "left out" not in page
    assert re.search(r"1 de 20", page)
    assert re.search(r"1\D234,5", page)


def test_no_notice_has_a_bare_percent_sign():
    """It would fail only when the fault that it describes occurs."""
    paths = [path for pattern in translations.SOURCES["django"][:3] for path in translations.ROOT.glob(pattern)]
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Notice"]
    assert len(calls) > 300
    for call in (call for call in calls if isinstance(call.args[0], ast.Constant)):
        assert "%" not in translations.PLACEHOLDER.sub("", template := call.args[0].value), template
        if all(names := {keyword.arg for keyword in call.keywords}):
            assert set(re.findall(r"%\((\w+)\)", template)) <= names, template
