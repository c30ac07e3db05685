"""What GitHub Actions and GitLab CI say about a job."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any


class Failure(Exception):
    """Its text names the cause and the next step."""


@dataclass
class Job:
    is_github: bool
    # For the binary, the store and the report.
    folder: Path
    # The API's address of the repository.
    project: str
    api: str
    # "review", "relay" (comment on what another workflow reviewed) or "none".
    task: str = "review"
    # These are empty unless the job is for a pull request.
    number: str = ""
    base: str = ""
    head: str = ""
    # For a relay, as `owner:branch`.
    branch: str = ""
    is_fork: bool = False
    # Whether the job's own token has the rights of the project, whoever wrote the code.
    is_privileged: bool = False


def current() -> Job:
    if "GITHUB_EVENT_PATH" in os.environ:
        return on_github()
    if "GITLAB_CI" in os.environ:
        return on_gitlab()
    raise Failure("this is no job of GitHub Actions or GitLab CI; run `scd diff` instead")


def on_github() -> Job:
    event = json.loads(Path(os.environ["GITHUB_EVENT_PATH"]).read_text(encoding="utf-8"))
    name, repository = os.environ["GITHUB_EVENT_NAME"], os.environ["GITHUB_REPOSITORY"]
    api = os.environ["GITHUB_API_URL"]
    job = Job(True, Path(os.environ["RUNNER_TEMP"], "scd"), f"{api}/repos/{repository}", api)

    def is_fork(source: Any) -> bool:
        # A fork that was deleted is null.
        return not source or source["full_name"] != repository

    if run := event.get("workflow_run"):
        source = run["head_repository"]
        is_relay = source and is_fork(source) and run["event"] == "pull_request"
        job.task = "relay" if is_relay and run["conclusion"] in ("success", "failure") else "none"
        job.head = run["head_sha"]
        job.branch = f"{source['owner']['login']}:{run['head_branch']}" if source else ""
    elif request := event.get("pull_request"):
        job.number, job.base = str(request["number"]), request["base"]["sha"]
        job.head, job.is_fork = request["head"]["sha"], is_fork(request["head"]["repo"])
        job.is_privileged = name != "pull_request"
    elif group := event.get("merge_group"):
        job.base, job.head = group["base_sha"], group["head_sha"]
    elif name not in ("push", "schedule", "workflow_dispatch"):
        # Such a job may have checked out anyone's code, and its token may write.
        raise Failure(f"scd does not run on `{name}`; start it on `pull_request` or `push`")
    return job


def on_gitlab() -> Job:
    def of_request(name: str) -> str:
        return os.environ.get(f"CI_MERGE_REQUEST_{name}", "")

    api, target = os.environ["CI_API_V4_URL"], of_request("PROJECT_ID")
    job = Job(False, Path(os.environ["CI_PROJECT_DIR"], ".scd"), f"{api}/projects/{target}", api)
    if of_request("IID"):
        job.number, job.base = of_request("IID"), of_request("DIFF_BASE_SHA")
        job.head = of_request("SOURCE_BRANCH_SHA") or os.environ["CI_COMMIT_SHA"]
        job.is_fork = of_request("SOURCE_PROJECT_ID") != target
        job.is_privileged = os.environ["CI_PROJECT_ID"] == target
    return job
