import re
from functools import cached_property
from html import unescape
from html.parser import HTMLParser
from urllib.parse import urljoin

import pytest
from django.test import Client

from holdings.models import Copy
from tests.samples import RCR, outcomes, record, written, zones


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

    @cached_property
    def fields(self):
        parser = _Fields()
        parser.feed(self.html)
        return parser.values

    @property
    def text(self):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", self.html)).split())

    def finding_at(self, name):
        return unescape(
            re.search(rf'id="id_{name}_(?:findings|error)"[^>]*>(.*?)</div>', self.html, re.DOTALL)[1]
        ).strip()

    def option(self, name, label):
        options = re.search(rf'<select name="{name}".*?</select>', self.html, re.DOTALL)[0]
        return re.search(rf'value="([^"]*)"[^>]*>\s*{re.escape(label)}\s*<', unescape(options))[1]

    @property
    def preview(self):
        """The zones in the editor's preview, in the line format."""
        aside = self.html.partition('id="preview"')[2]
        return [unescape(re.sub("<[^>]*>", "", line)) for line in re.findall('<div class="zone">(.*?)</div>', aside)]

    def submit(self, changes=None, **buttons):
        assert all(f'name="{name}"' in self.html for name in changes or {}), "the page has no such field"
        return self._send(self._url, self.fields | (changes or {}) | buttons)

    def press(self, action, changes=None):
        assert re.search(rf'name="action"\s+value="{re.escape(action)}"', self.html), "the page has no such button"
        return self.submit(changes, action=action)

    def follow(self, label):
        link = re.search(rf'<a [^>]*href="([^"]*)"[^>]*>\s*{re.escape(label)}', unescape(self.html))[1]
        url = urljoin(self._url, link)
        return Page(self._client, url, self._client.get(url, follow=True))

    def click(self, label, rank=0):
        """A button in a small form of its own."""
        labelled = rf">\s*{re.escape(label)}\s*<"
        forms = [form for form in re.findall(r"<form.*?</form>", self.html, re.DOTALL) if re.search(labelled, form)]
        parser = _Fields()
        parser.feed(forms[rank])
        button = re.search(rf'<button[^>]*?(?:\s+name="(\w+)")?(?:\s+value="(\w*)")?{labelled}', forms[rank])
        address = re.search(r'<form[^>]*\saction="([^"]*)"', forms[rank])
        return self._send(address[1] if address else self._url, parser.values | {button[1] or "_": button[2] or ""})

    def _send(self, url, fields):
        response = self._client.post(url, fields, follow=True)
        return Page(self._client, response.redirect_chain[-1][0] if response.redirect_chain else url, response)


@pytest.fixture
def stored(shelves):
    def store(*lines, level="m"):
        (found,) = outcomes(record("R1", level=level))
        shelves.load(written([found._replace(zones=found.zones + zones(*lines))]), library=RCR)
        return Copy.objects.filter(library__rcr=RCR).earliest("pk")

    return store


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
