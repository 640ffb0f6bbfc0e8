"""For mkdocs: the README is the first page, and the gallery's images are part of the site."""

from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    for path in (*ROOT.glob("plots/*.png"), ROOT / "CITATION.cff"):
        files.append(
            File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path))
        )
    return files


def on_page_markdown(markdown, **_):
    return markdown.replace("](../plots/", "](plots/")
