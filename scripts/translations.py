"""Bring the catalogues in sbae_web/locale up to date with the source, compile them, and list what is untranslated.

Babel does the work, so that no GNU gettext is needed. Run it with the development environment's Python.
"""

import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from django.conf import settings
from django.utils.translation import templatize

ROOT = Path(__file__).resolve().parent.parent
LANGUAGES = ("es", "fr", "pt")
SOURCES = {
    "django": ("estimation/**/*.py", "qaqc/**/*.py", "sbae_web/**/*.py", "templates/**/*.html"),
    "djangojs": ("static/**/*.js",),
}
# The commands speak English, so what only they say is left out.
ENGLISH_ONLY = ("cli", "migrations")
KEYWORDS = DEFAULT_KEYWORDS | {"Notice": (1,), "gettext_lazy": None, "pgettext_lazy": ((1, "c"), 2)}
OPTIONS = {"parse_template_string": True}
HEADER = "# Model-translated from the English, and not checked by a native speaker. Corrections are welcome."
PLACEHOLDER = re.compile(r"%\(\w+\)s|%%|\{-?[xyz]\}")


def source_messages(domain: str) -> Catalog:
    catalogue = Catalog(domain=domain)
    for path in sorted(path for pattern in SOURCES[domain] for path in ROOT.glob(pattern)):
        if set(path.relative_to(ROOT).parts).isdisjoint(ENGLISH_ONLY):
            text = path.read_text(encoding="utf-8")
            if path.suffix == ".html":
                text = "\n".join(line.strip() for line in templatize(text).splitlines())
            method = "javascript" if path.suffix == ".js" else "python"
            for _, message, _, context in extract(method, io.BytesIO(text.encode()), KEYWORDS, options=OPTIONS):
                catalogue.add(message, context=context, locations=[(path.relative_to(ROOT).as_posix(), None)])
    return catalogue


def catalogue_path(language: str, domain: str) -> Path:
    return ROOT / "sbae_web" / "locale" / language / "LC_MESSAGES" / f"{domain}.po"


def updated_catalogue(language: str, source: Catalog) -> Catalog:
    path = catalogue_path(language, source.domain or "")
    if path.exists():
        catalogue = read_po(io.BytesIO(path.read_bytes()), locale=language, domain=source.domain)
    else:
        catalogue = Catalog(locale=language, domain=source.domain, project="sbae", header_comment=HEADER, fuzzy=False)
    catalogue.update(source, no_fuzzy_matching=True, update_creation_date=False)
    return catalogue


def forms(text: object) -> list[str]:
    return [str(form or "") for form in (text if isinstance(text, list | tuple) else [text])]


def unfinished(catalogue: Catalog) -> Iterator[Message]:
    """Messages with no translation, or with one whose placeholders differ from the English."""
    for message in catalogue:
        expected = sorted(PLACEHOLDER.findall(forms(message.id)[-1]))
        sound = all(form and sorted(PLACEHOLDER.findall(form)) == expected for form in forms(message.string))
        if message.id and (message.fuzzy or not sound):
            yield message


def compiled(catalogue: Catalog) -> bytes:
    content = io.BytesIO()
    write_mo(content, catalogue)
    return content.getvalue()


def main() -> int:
    settings.configure(USE_I18N=True)
    lacking = 0
    for domain in SOURCES:
        source = source_messages(domain)
        for language in LANGUAGES:
            catalogue, path = updated_catalogue(language, source), catalogue_path(language, domain)
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                write_po(file, catalogue, width=0, no_location=True, ignore_obsolete=True)
            path.with_suffix(".mo").write_bytes(compiled(read_po(io.BytesIO(path.read_bytes()))))
            count = len(list(unfinished(catalogue)))
            print(f"{path.relative_to(ROOT)}: {len(catalogue)} messages, {count} to translate")
            lacking += count
    return 1 if lacking else 0


if __name__ == "__main__":
    sys.exit(main())
