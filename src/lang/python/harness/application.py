"""The worker for one revision of an application. It loads real modules once, and forks for each
function, so nothing that one function does is seen by the next.

It speaks the JSON lines that `src/worker/protocol.rs` describes.
"""

from __future__ import annotations

import functools
import json
import os
import site
import sys
import warnings
from dataclasses import dataclass
from itertools import islice
from typing import Any, BinaryIO

import scd_bytecode
import scd_guard
import scd_notes
from scd_app import (
    boundary,
    circles,
    entering,
    hooks,
    imports,
    isolation,
    late_loading,
    loading,
    locating,
    patches,
    planting,
    reaching,
    runs,
    sources,
    startup,
    usage,
)
from scd_app.origins import places
from scd_channel import Channel

# A fork takes longer the more is loaded, so a worker asks to be replaced above this many objects,
# about 200 MB.
MOST_BLOCKS = 2_000_000
# What it holds after this many functions, a new one would soon hold too. It may grow by half.
FIRST_FUNCTIONS = 100
PLANTING_STEPS = 100_000


@dataclass
class Fork:
    process: int
    requests: BinaryIO
    # One line for each request that it has answered: the modules and the hooks that it needed.
    receipts: BinaryIO

    def close(self) -> None:
        for pipe in (self.requests, self.receipts):
            try:
                pipe.close()
            except OSError:
                continue


class Worker:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.forks: dict[int, Fork] = {}
        self.closed: list[int] = []
        self.opened = 0
        # For each module, whether its functions need all that it imports loaded anew.
        self.orders: dict[str, bool] = {}
        self.most_blocks = MOST_BLOCKS
        # What forks imported, so that later ones find it loaded.
        self.wanted: list[str] = []
        self.wanted_hooks: list[list[str]] = []

    def prepare(self, request: Any) -> None:
        loading.progress.fatal = {(path, line) for path, line in request["fatal"]}
        loading.progress.announce = lambda *place: self.channel.send({"loading": place})
        known = len(sys.modules)
        self.opened += 1
        if self.opened == 1:
            locating.find_roots()
            startup.start(request["startup"])
            isolation.end_startup()
        # Those that the function does not import have no effect on it, and are loaded to save time.
        isolation.state.roots = []
        for path in request["modules"]:
            loading.load(path)
        while self.wanted:
            name = self.wanted.pop(0)
            if name not in sys.modules:
                loading.attempt(functools.partial(circles.IMPORT_MODULE, name))
        scd_guard.rest()
        loading.progress.announce = lambda *place: None
        sys.setrecursionlimit(loading.DEPTH)
        if len(sys.modules) != known:
            sources.register_functions()
        for path, name in [*request["functions"], *self.wanted_hooks]:
            if path in sources.modules:
                sources.with_hooks(path, name)
        self.wanted_hooks = []
        isolation.use([request["path"]])
        reaching.tell_loaded()

    def is_overgrown(self) -> bool:
        """Counting visits the whole heap, so it is done only now and then."""
        if self.opened == FIRST_FUNCTIONS:
            self.most_blocks = max(MOST_BLOCKS, sys.getallocatedblocks() * 3 // 2)
        return self.opened % FIRST_FUNCTIONS == 0 and sys.getallocatedblocks() > self.most_blocks

    def open(self, request: Any) -> None:
        self.prepare(request)
        if self.is_overgrown():
            self.channel.send({"note": "retire"})
        if scd_bytecode.uncompiled:
            self.channel.send({"uncompiled": scd_bytecode.uncompiled})
            scd_bytecode.uncompiled.clear()
        scd_notes.send(self.channel, "used", [("function", request["path"], request["name"])])
        if not sources.compiled.get((request["path"], request["name"])):
            version = "Python {}.{}".format(*sys.version_info)
            self.channel.send({"refused": f"has syntax that {version} cannot read"})
            return
        if request["path"] not in self.orders:
            self.orders[request["path"]] = isolation.needs_real_order()
        (from_parent, to_child), (from_child, to_parent) = os.pipe(), os.pipe()
        process = os.fork()
        if process == 0:
            try:
                for fork in self.forks.values():
                    fork.close()
                os.close(to_child)
                os.close(from_child)
                self.serve(request, os.fdopen(from_parent, "rb"), to_parent)
            finally:
                scd_guard.EXIT(0)
        os.close(from_parent)
        os.close(to_parent)
        fork = Fork(process, os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb"))
        self.forks[request["slot"]] = fork
        self.channel.send({"ready": startup.warnings})

    def serve(self, request: Any, requests: BinaryIO, receipts: int) -> None:
        """Runs in the fork."""
        usage.account.told = set()
        entering.entered.clear()
        loaded, hooked = len(sys.modules), len(sources.compiled)
        if self.orders[request["path"]]:
            late_loading.reload_in_order(request["path"])
        if request["planted"]:
            loading.load(request["planted"][0])
            scd_guard.begin(PLANTING_STEPS, runs.SECONDS)
            planting.plant(*request["planted"])
            scd_guard.rest()
        session = runs.Runs(request)
        for line in requests:
            batch = json.loads(line)["run"]
            for scenario in batch["inputs"]:
                row = session.run(scenario, batch["budget"]["call_steps"], batch["explains"])
                self.channel.send({"rows": [row]})
                if row.get("exhausted") in ("time", "memory"):
                    break
            scd_guard.rest()
            self.channel.send({"done": {"statements": session.statements()}})
            # Touching every name would copy each page that holds one.
            fresh = [*islice(reversed(sys.modules), max(0, len(sys.modules) - loaded))][::-1]
            fresh_hooks = [*islice(reversed(sources.compiled), len(sources.compiled) - hooked)]
            loaded, hooked = len(sys.modules), len(sources.compiled)
            os.write(receipts, json.dumps([fresh[:200], fresh_hooks[:200]]).encode() + b"\n")

    def forward(self, slot: int, line: bytes) -> None:
        fork = self.forks[slot]
        try:
            fork.requests.write(line)
            fork.requests.flush()
            receipt = fork.receipts.readline()
        except OSError:
            receipt = b""
        if receipt:
            modules, functions = json.loads(receipt)
            self.wanted += modules
            self.wanted_hooks += functions
            return
        self.forks.pop(slot).close()
        self.channel.send({"ended": scd_guard.describe_death(os.waitpid(fork.process, 0)[1])})

    def close(self, slot: int) -> None:
        """A large process takes a while to end, so nothing waits for it."""
        self.closed = [one for one in self.closed if os.waitpid(one, os.WNOHANG)[0] == 0]
        if slot in self.forks:
            fork = self.forks.pop(slot)
            fork.close()
            self.closed.append(fork.process)


def main() -> None:
    channel = Channel()
    del sys.path[0]
    warnings.simplefilter("ignore")
    places.root, places.sites = sys.argv[1], tuple(sys.argv[2:])
    for folder in places.sites:
        site.addsitedir(folder)
    site.setquit()
    channel.silence_errors()
    scd_guard.collect_rarely()
    scd_guard.tame()
    scd_guard.tame_entropy()
    usage.account.channel = channel
    scd_notes.Packages(places.sites, usage.note)
    hooks.install()
    entering.install()
    patches.install()
    loading.install()
    imports.install()
    boundary.install()
    os.chdir(places.root)
    worker = Worker(channel)
    channel.send({"ready": []})
    for line in channel.reader:
        request = json.loads(line)
        if "open" in request:
            worker.open({**request["open"], **request["open"]["code"]})
        elif "close" in request:
            worker.close(request["close"])
            channel.send({"ended": {}})
        else:
            worker.forward(request["run"]["slot"], line)


main()
