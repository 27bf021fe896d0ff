"""Read HTML back, as a browser would."""

from html.parser import HTMLParser

import diagkit as dk

ODD_COLUMNS = ["distance $a$ <script>", 'l\'élévation "m" `\\', "=1+1"]
ODD_LABELS = {"Knock Hill": "=SUM(A1) <img src=x>", "Bens of Jura": "$B\"e'n$ \\ &amp;"}


def odd_hills():
    return dk.load("hills").set_axis(ODD_COLUMNS, axis=1).rename(index=ODD_LABELS)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.tags, self.rows, self._in_cell = "", [], [], False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, text):
        self.text += text
        if self._in_cell:
            self.rows[-1][-1] += text

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]

    def row(self, first):
        return next(row for row in reversed(self.rows) if row[0] == str(first))
