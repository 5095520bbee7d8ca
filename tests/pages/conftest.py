import re
from html import unescape
from html.parser import HTMLParser

import pytest
from django.test import Client


class _Fields(HTMLParser):
    """What a browser would send of a page's fields, line ends treated as it treats them."""

    def __init__(self):
        super().__init__()
        self.values, self._select, self._textarea = {}, None, None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if (
            tag == "input"
            and "name" in attrs
            and (attrs.get("type") not in ("checkbox", "radio") or "checked" in attrs)
        ):
            self.values[attrs["name"]] = re.sub("[\r\n]", "", attrs.get("value", "on" * ("checked" in attrs)))
        elif tag == "select":
            self._select = attrs["name"]
        elif tag == "option" and ("selected" in attrs or self._select not in self.values):
            self.values[self._select] = attrs["value"]
        elif tag == "textarea":
            self._textarea = attrs["name"]

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea] = data.removeprefix("\n").replace("\n", "\r\n")
            self._textarea = None


class Page:
    def __init__(self, client, url, response):
        self._client, self._url = client, url
        self.status, self.html, self.response = response.status_code, response.content.decode(), response
        parser = _Fields()
        parser.feed(self.html)
        self.fields = parser.values

    @property
    def text(self):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", self.html)).split())

    def finding_at(self, name):
        return unescape(re.search(rf'id="id_{name}_(?:findings|error)">(.*?)</div>', self.html, re.DOTALL)[1])

    def submit(self, changes=None, **buttons):
        assert all(f'name="{name}"' in self.html for name in changes or {}), "the page has no such field"
        response = self._client.post(self._url, self.fields | (changes or {}) | buttons, follow=True)
        return Page(self._client, response.redirect_chain[-1][0] if response.redirect_chain else self._url, response)


@pytest.fixture
def visit(db):
    clients = {}

    def open_page(user, target, language="en"):
        if user not in clients:
            clients[user] = Client()
            if user:
                clients[user].force_login(user)
        clients[user].defaults["HTTP_ACCEPT_LANGUAGE"] = language
        url = target if isinstance(target, str) else target.get_absolute_url()
        return Page(clients[user], url, clients[user].get(url, follow=True))

    return open_page
