"""File names in messages."""

import re

_FILE = r"[^/\\:;]+\.[A-Za-z]\w{1,7}\b"
# The folders of an absolute path, of a path that starts a message, and of one without spaces.
_FOLDERS = re.compile(
    r"(?<![^\s(\"'])(?:[A-Za-z]:\\|\\\\|~?/)(?:[^\s/\\:;][^/\\:;]*[/\\])+"
    rf"|^[^:;]*[/\\](?={_FILE}[:,])"
    rf"|(?<!\S)(?:[^\s/\\:;]+[/\\])+(?=\S+\.(?:csv|tsv|txt|xlsx?|ods|px|json|parquet|nc|toml|zip)\b)"
)


def without_folders(words: str) -> str:
    """A message without the author's folders, for a report or a paper that is passed on."""
    return _FOLDERS.sub("", words)
