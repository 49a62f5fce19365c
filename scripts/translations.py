"""Bring the Chinese catalogues up to date with the source, and list what is still to translate.

    python scripts/translations.py [PACKAGE…]          update, and print the untranslated messages
    python scripts/translations.py PACKAGE --fill      also read `English ⇒ 中文` lines from standard input

A package is `uncertainty`, `instruments`, `bench`, or one of `lims` such as `jobs`, with `templates/jobs/`.
"""

import argparse
import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import polib
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
MARKERS = {"_", "N_", "gettext", "gettext_lazy", "gettext_noop", "ngettext", "ngettext_lazy"}
CONTEXT_MARKERS = {"pgettext", "pgettext_lazy"}
_STRING = r"""u?(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
_CALL = re.compile(rf"\b\w*(?:gettext|_)\({_STRING}(?:, *{_STRING})?")

# Context, message and plural.
Message = tuple[str | None, str, str]


def packages() -> dict[str, Path]:
    found = {path.parent.name: path.parent for path in sorted(ROOT.glob("lims/*/__init__.py"))}
    return {name: ROOT / name for name in ("uncertainty", "instruments", "bench")} | found


def catalogue_path(package: str) -> Path:
    return packages()[package] / "locale" / "zh_Hans" / "LC_MESSAGES" / "django.po"


def _in_python(source: str) -> Iterator[Message]:
    for node in ast.walk(ast.parse(source)):
        if not (isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant)):
            continue
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
        texts = [
            each.value for each in node.args if isinstance(each, ast.Constant) and isinstance(each.value, str)
        ]
        if name in MARKERS and texts and texts[0]:
            yield None, texts[0], texts[1] if name.startswith("ngettext") else ""
        elif name in CONTEXT_MARKERS and len(texts) == 2:
            yield texts[0], texts[1], ""


def _in_template(source: str) -> Iterator[Message]:
    for call in _CALL.findall(templatize(source)):
        yield from _in_python(call + ")")


def messages(package: str) -> set[Message]:
    templates = list((ROOT / "templates" / package).rglob("*.*"))
    if package == "core":
        templates += (ROOT / "templates").glob("*.html")
    found: set[Message] = set()
    for path in packages()[package].rglob("*.py"):
        found.update(_in_python(path.read_text(encoding="utf-8")))
    for path in templates:
        found.update(_in_template(path.read_text(encoding="utf-8")))
    return found


def translations(package: str) -> dict[tuple[str | None, str], str]:
    path = catalogue_path(package)
    entries = polib.pofile(str(path)) if path.exists() else []
    return {
        (each.msgctxt, each.msgid): text
        for each in entries
        if (text := each.msgstr or each.msgstr_plural.get(0))
    }


def update(package: str, given: dict[str, str]) -> list[str]:
    """Rewrite a catalogue, and return its untranslated messages."""
    # Django merges all the catalogues, so a message that another package has translated reads the same here.
    known = {key: text for other in packages() for key, text in translations(other).items()} | translations(
        package
    )
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.metadata = {
        "Language": "zh_Hans",
        "Content-Type": "text/plain; charset=UTF-8",
        "Plural-Forms": "nplurals=1; plural=0;",
    }
    missing = []
    for context, message, plural in sorted(messages(package), key=lambda each: (each[1], each[0] or "")):
        key = (f"{context}|" if context else "") + message.replace("\n", "\\n")
        text = given.get(key, "").replace("\\n", "\n") or known.get((context, message), "")
        words = {"msgid_plural": plural, "msgstr_plural": {0: text}} if plural else {"msgstr": text}
        catalogue.append(polib.POEntry(msgctxt=context, msgid=message, **words))
        if not text:
            missing.append(key)
    if catalogue:
        catalogue_path(package).parent.mkdir(parents=True, exist_ok=True)
        catalogue.save(str(catalogue_path(package)))
    return missing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("packages", nargs="*", metavar="PACKAGE")
    parser.add_argument("--fill", action="store_true")
    arguments = parser.parse_args()
    lines = sys.stdin.read().splitlines() if arguments.fill else []
    given = dict(line.split(" ⇒ ", 1) for line in lines if " ⇒ " in line)
    missing = [message for package in arguments.packages or packages() for message in update(package, given)]
    print("\n".join(dict.fromkeys(missing)))


if __name__ == "__main__":
    main()
