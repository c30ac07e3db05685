"""Keeps one comment on a pull request up to date."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from services import Job

MARK = "<!-- scd review -->\n"
TIMEOUT = 60


class Api:
    def __init__(self, job: Job, token: str) -> None:
        self.job, self.token = job, token

    def call(self, method: str, url: str, body: str | None = None) -> tuple[Any, str]:
        """Gives the answer and its Link header."""
        data = None if body is None else json.dumps({"body": body}).encode()
        headers = {"Accept": "application/json", "Content-Type": "application/json"}
        request = Request(url, data, headers | {"User-Agent": "scd"}, method=method)
        # A redirect may lead to another host.
        request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        with urlopen(request, timeout=TIMEOUT) as response:
            return json.load(response), response.headers.get("Link", "")

    def rows(self, url: str, **query: str) -> Iterator[Any]:
        url += "?" + urlencode(query | {"per_page": "100"})
        while url.startswith(self.job.api + "/"):
            page, links = self.call("GET", url)
            yield from page
            following = re.search(r'<([^>]*)>;\s*rel="next"', links)
            url = following[1] if following else ""

    def own_id(self) -> int | None:
        """None for the token of a workflow, which belongs to no user."""
        try:
            return int(self.call("GET", f"{self.job.api}/user")[0]["id"])
        except HTTPError as error:
            if error.code == 403:
                return None
            raise

    def number_of_relay(self) -> str:
        """Asked of the service, since a fork wrote the report. Empty if the branch has moved on."""
        requests = self.rows(f"{self.job.project}/pulls", state="open", head=self.job.branch)
        return next(
            (str(own["number"]) for own in requests if own["head"]["sha"] == self.job.head), ""
        )

    def comment(self, number: str, text: str) -> None:
        project, me = self.job.project, self.own_id()
        if self.job.is_github:
            listed, edited = f"{project}/issues/{number}/comments", f"{project}/issues/comments"
        else:
            listed = edited = f"{project}/merge_requests/{number}/notes"

        def is_ours(row: Any) -> bool:
            # Anyone can write the mark, and could then edit what scd says.
            author = row.get("user") or row.get("author") or {}
            is_author = author.get("type") == "Bot" if me is None else author.get("id") == me
            return is_author and (row.get("body") or "").startswith(MARK.strip())

        if known := next(filter(is_ours, self.rows(listed)), None):
            self.call(
                "PATCH" if self.job.is_github else "PUT", f"{edited}/{known['id']}", MARK + text
            )
        else:
            self.call("POST", listed, MARK + text)
