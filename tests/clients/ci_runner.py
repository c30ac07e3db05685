"""Runs the steps of action.yml or gitlab.yml against a server that plays the service's API.

    ci_runner.py SOURCE SCD ORIGIN JOBS

It clones ORIGIN anew for each job, and prints what each did as JSON.
"""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import yaml

SOURCE, SCD, ORIGIN = map(Path, sys.argv[1:4])
SCRATCH = Path(tempfile.mkdtemp())
BOT, STRANGER = {"id": 1, "type": "Bot"}, {"id": 2, "type": "User"}
# More than a page, and one that only looks like scd's.
COMMENTS = [{"body": "Fine."} for _ in range(130)] + [{"body": "<!-- scd review -->\nForged"}]
COMMENTS = [own | {"id": at, "user": STRANGER} for at, own in enumerate(COMMENTS)]
STATE = {"downloads": 0}
# It fails if a token comes this far.
BINARY = f'#!/bin/sh\nenv | grep -q may- && exit 9\nexec {SCD} "$@"\n'


class Service(BaseHTTPRequestHandler):
    def answer(self, status, body, link=None):
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        if link:
            self.send_header("Link", f'<{link}>; rel="next"')
        self.end_headers()
        self.wfile.write(content)

    def handle_any(self):
        url = urlsplit(self.path)
        query = {name: values[0] for name, values in parse_qs(url.query).items()}
        token, is_github = self.headers["Authorization"], url.path.startswith("/github")
        if re.fullmatch(r"/o/scd/releases/download/v1/scd-.*\.gz", url.path):
            STATE["downloads"] += 1
            return self.answer(200, gzip.compress(BINARY.encode()))
        if token not in ("Bearer may-read", "Bearer may-write"):
            return self.answer(401, {"message": "Bad credentials"})
        if url.path == "/gitlab/user":
            return self.answer(200, BOT)
        if url.path == "/github/user" or (self.command != "GET" and token.endswith("read")):
            return self.answer(403, {"message": "Resource not accessible by integration"})
        if url.path == "/github/repos/o/r/pulls" and query["head"] == "fork:feature":
            return self.answer(200, [{"number": 7, "head": {"sha": STATE["head"]}}])
        listed = "/github/repos/o/r/issues/7/comments"
        edited = "PATCH /github/repos/o/r/issues/comments/"
        if not is_github:
            listed = "/gitlab/projects/1/merge_requests/7/notes"
            edited = f"PUT {listed}/"
        if (self.command, url.path) == ("GET", listed):
            size, page = min(int(query.get("per_page", 20)), 100), int(query.get("page", 1))
            rows = COMMENTS[size * (page - 1) : size * page]
            rows = (
                rows
                if is_github
                else [{**own, "user": None, "author": own["user"]} for own in rows]
            )
            following = f"{HOST}{listed}?per_page={size}&page={page + 1}"
            return self.answer(200, rows, size * page < len(COMMENTS) and following)
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["body"]
        if (self.command, url.path) == ("POST", listed):
            COMMENTS.append({"id": len(COMMENTS), "user": BOT, "body": body})
            return self.answer(201, COMMENTS[-1])
        COMMENTS[int(f"{self.command} {url.path}".removeprefix(edited))]["body"] = body
        return self.answer(200, {})

    do_GET = do_POST = do_PATCH = do_PUT = handle_any

    def log_message(self, *_):
        pass


def shell(script, folder, variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    return subprocess.run(
        ["bash", "-e", "-c", script],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def clone(job):
    folder = Path(tempfile.mkdtemp(dir=SCRATCH))
    script = f"git init -q; git remote add origin file://{ORIGIN}"
    shell(
        f"{script}; git fetch -q --depth 1 origin {job['head']}; git checkout -q FETCH_HEAD",
        folder,
        {},
    ).check_returncode()
    return folder


def copy(source, target):
    if Path(source).is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)


def on_github(job):
    temporary, name = Path(tempfile.mkdtemp(dir=SCRATCH)), job["event"]
    source = {"full_name": "fork/r" if job.get("fork") else "o/r", "owner": {"login": "fork"}}
    sides = {"base": {"sha": job["base"]}, "head": {"sha": job["head"], "repo": source}}
    event = {"pull_request": {"number": 7, **sides}}
    if name == "workflow_run":
        run = {"event": "pull_request", "conclusion": "failure", "head_repository": source}
        event = {name: run | {"head_sha": job["head"], "head_branch": "feature"}}
    (temporary / "event").write_text(json.dumps(event))
    variables = {
        "GITHUB_ACTION_PATH": SOURCE,
        "GITHUB_API_URL": f"{HOST}/github",
        "GITHUB_EVENT_NAME": name,
        "GITHUB_EVENT_PATH": temporary / "event",
        "GITHUB_OUTPUT": temporary / "output",
        "GITHUB_REPOSITORY": "o/r",
        "GITHUB_SERVER_URL": HOST,
        "GITHUB_STEP_SUMMARY": temporary / "summary",
        "RUNNER_TEMP": temporary,
        "NPM_TOKEN": "may-publish",
    }
    action = yaml.safe_load((SOURCE / "action.yml").read_text())
    context = {
        "github.token": "may-read" if job.get("fork") and name == "pull_request" else "may-write",
        "github.server_url": HOST,
        "github.action_repository": "o/scd",
        "github.action_ref": "v1",
        "runner.temp": str(temporary),
    }

    def expanded(text):
        return re.sub(r"\$\{\{ (\S+) }}", lambda found: context[found[1]], text)

    def holds(test):
        name, sign, value = test.split()
        return (context[name] == value.strip("'")) == (sign == "==")

    for name, own in action["inputs"].items():
        context[f"inputs.{name}"] = job.get(name, expanded(own["default"]))
    folder, log = temporary if "workflow_run" in event else clone(job), ""
    for step in action["runs"]["steps"]:
        if "if" in step and not all(map(holds, step["if"].split(" && "))):
            continue
        if "uses" in step:
            path = Path(expanded(step["with"]["path"]))
            path = path.parent if path.suffix else path
            sides = [path, SCRATCH / path.name]
            copy(*(sides if re.search("save|upload", step["uses"]) else reversed(sides)))
            continue
        own = {name: expanded(value) for name, value in step.get("env", {}).items()}
        done = shell(step["run"], folder, variables | own)
        log += done.stdout
        if done.returncode:
            break
        for line in (temporary / "output").read_text().splitlines():
            context["steps.plan.outputs." + line.partition("=")[0]] = line.partition("=")[2]
    # As actions/cache does when the job ends.
    copy(temporary / "scd/bin", SCRATCH / "bin")
    summary = temporary / "summary"
    return {"exit": done.returncode, "log": log, "report": summary.exists() and summary.read_text()}


def on_gitlab(job):
    tool = SCRATCH / "tool"
    if not tool.exists():
        copy(SOURCE / "packaging/ci", tool / "packaging/ci")
        shell(
            "git init -q; git add .; git commit -qm Tool; git tag v1", tool, {}
        ).check_returncode()
    folder, bare = clone(job), Path(tempfile.mkdtemp(dir=SCRATCH))
    variables = {
        "GITLAB_CI": "true",
        "CI_API_V4_URL": f"{HOST}/gitlab",
        "CI_COMMIT_SHA": job["head"],
        "CI_JOB_TOKEN": "may-upload",
        "CI_MERGE_REQUEST_DIFF_BASE_SHA": job["base"],
        "CI_MERGE_REQUEST_IID": 7,
        "CI_MERGE_REQUEST_PROJECT_ID": 1,
        "CI_MERGE_REQUEST_SOURCE_PROJECT_ID": 2 if job.get("fork") else 1,
        "CI_PROJECT_ID": 1,
        "CI_PROJECT_URL": f"{HOST}/o/r",
        "SCD_GIT": f"{HOST}/o/scd",
        "SCD_REV": "v1",
        "GIT_CONFIG_COUNT": 1,
        "GIT_CONFIG_KEY_0": f"url.file://{tool}.insteadOf",
        "GIT_CONFIG_VALUE_0": f"{HOST}/o/scd",
    }
    jobs = yaml.safe_load((SOURCE / "packaging/ci/gitlab.yml").read_text())

    def run(name, place, **more):
        script = "\n".join(jobs[".scd"]["before_script"] + jobs[name]["script"])
        return shell(script, place, variables | more | {"CI_PROJECT_DIR": place})

    for path in jobs["scd"]["cache"]["paths"]:
        copy(SCRATCH / path, folder / path)
    done = run("scd", folder)
    for path in jobs["scd"]["cache"]["paths"]:
        copy(folder / path, SCRATCH / path)
    for path in jobs["scd"]["artifacts"]["paths"]:
        copy(folder / path, bare / path)
    log = done.stdout + run("scd-comment", bare, SCD_TOKEN="may-write").stdout
    quality = folder / jobs["scd"]["artifacts"]["reports"]["codequality"]
    return {"exit": done.returncode, "log": log, "report": quality.exists() and quality.read_text()}


server = HTTPServer(("127.0.0.1", 0), Service)
HOST = f"http://127.0.0.1:{server.server_port}"
threading.Thread(target=server.serve_forever, daemon=True).start()
results = []
for job in json.loads(sys.argv[4]):
    STATE["head"] = job["head"]
    result = on_github(job) if "event" in job else on_gitlab(job)
    comments = [own["body"] for own in COMMENTS if own["user"] == BOT]
    results.append(result | STATE | {"comments": comments, "forged": COMMENTS[130]["body"]})
print(json.dumps(results))
