"""What the text of a URL says: whether it is a local file, and which of its parts are secret."""

import os
import re
from urllib.parse import quote, unquote

URL = re.compile(r"([\w+.-]+::)*[\w+.-]{2,}://")
# fsspec's caches and wrappers stand before the URL that they give access to.
FILE_URL = re.compile(
    r"(?:(?:simplecache|filecache|blockcache|cached|asyncwrapper|async_wrapper)(?:://)?::)*"
    r"(?:file|local):(?://(?:localhost(?=/))?|(?=/))(?P<path>.*)",
    re.IGNORECASE | re.DOTALL,
)
IN_A_FOLDER = re.compile(r"dir://(?P<name>.*?)::(?P<folder>.*)", re.DOTALL)

# A password may hold an unescaped slash, so what follows a colon counts unless it is a port.
LOGIN = r"[^/?#:\[]*:(?!\d*(?:[/?#]|$)|:)"
# An @ after a ? may end a password or be part of a query, so then all the rest is secret.
USER_INFO = re.compile(rf"(?<=://)(?:{LOGIN}.*[?#].*@.*|{LOGIN}.*(?=@)|[^/?#]*(?=@))", re.DOTALL)
QUERY = re.compile(r"(?<=[?#]).+", re.DOTALL)
URL_IN_TEXT = re.compile(r"[\w+.-]{2,}://[^\s'\"<>]+")
HIDDEN = "***"
# Shorter parts of a query, such as the 1 of `version=1`, would be found all over a message.
SHORTEST_SECRET = 6


def is_url(place: object) -> bool:
    """That of a local file counts as a path."""
    return isinstance(place, str) and bool(URL.match(place)) and path_in(place) is None


def path_in(url: str) -> str | None:
    """`None` unless it is the URL of a local file."""
    if (nested := IN_A_FOLDER.fullmatch(url)) and (folder := path_in(nested["folder"])):
        return os.path.join(folder, nested["name"].lstrip("/"))
    if not (found := FILE_URL.fullmatch(url)):
        return None
    written = os.path.expanduser(found["path"])
    if os.name == "nt":
        written = re.sub(r"^/(?=\w:)", "", written)
    # `Path.as_uri` escapes a name and fsspec does not, so what is there as written goes first.
    there = written
    while "%" in there and not os.path.lexists(there):
        there = os.path.dirname(there)
    return there + unquote(written[len(there) :], errors="surrogateescape")


def without_secrets(url: str) -> str:
    """Hides the user, the password and the query."""
    return QUERY.sub(HIDDEN, USER_INFO.sub(HIDDEN, url))


def hide_secrets(message: str, url: str) -> str:
    """Hides those of `url` however a library has quoted them, and those of any other URL."""
    secrets = set()
    for user_info in USER_INFO.findall(url):
        secrets |= {user_info, *re.split("[:@?#&]", user_info)}
    for query in QUERY.findall(USER_INFO.sub(HIDDEN, url)):
        parts = [query, *(pair.split("=", 1)[-1] for pair in re.split("[&#]", query))]
        secrets |= {part for part in parts if len(part) >= SHORTEST_SECRET}
    forms = {form for it in secrets if it for form in (it, unquote(it), quote(unquote(it), ""))}
    message = URL_IN_TEXT.sub(lambda found: without_secrets(found[0]), message)
    for form in sorted(forms, key=len, reverse=True):
        alone = len(form) < SHORTEST_SECRET
        message = re.sub(rf"\b{re.escape(form)}\b" if alone else re.escape(form), HIDDEN, message)
    return message
