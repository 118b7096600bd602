"""The console without a browser: fetch a page, and send its form back as a browser would."""

from collections import defaultdict
from html.parser import HTMLParser

ROUND = "/rounds/round"


class Page(HTMLParser):
    def __init__(self, site, who, response):
        super().__init__()
        self.site, self.who, self.response = site, who, response
        self.status, self.html = response.status_code, response.text
        self.fields, self.tags, self.links, self.text = defaultdict(list), set(), [], ""
        self._control = None
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if (tag, given) == ("script", {"type": "module", "src": "/scripts/drafts.js"}):
            return  # every form has it, so any other script still stands out
        self.tags |= {tag, *given}
        if tag == "a" and "href" in given:
            self.links.append(given["href"])
        elif tag in ("select", "textarea"):
            self._control = (tag, given["name"])
        elif tag == "option" and "selected" in given:
            self.fields[self._control[1]].append(given["value"])
        elif tag == "input" and "name" not in given:
            pass
        elif tag == "input" and (given["type"] in ("text", "hidden") or "checked" in given):
            self.fields[given["name"]].append(given["value"])

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._control = None

    def handle_data(self, data):
        self.text += data
        if self._control and self._control[0] == "textarea":
            self.fields[self._control[1]].append(data.removeprefix("\n"))

    def send(self, changes=(), files=None):
        data = {**self.fields, **dict(changes)}
        answer = self.site.send(self.who, "POST", str(self.response.url), data=data, files=files)
        return Page(self.site, self.who, answer)

    def confirm(self):
        assert "Check your answers" in self.text, self.text
        return self.send({"_step": "submit"})

    def faults_of(self, path):
        return self.html.partition(f'<div id="q-{path}-fault">')[2].partition("</div>")[0]


def visit(site, who, path="", **query):
    address = path if path.startswith("/") else f"{ROUND}/{path}".rstrip("/")
    return Page(site, who, site.send(who, "GET", address, params=query or None))
