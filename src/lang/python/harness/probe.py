"""Prints what scd must know of an interpreter. It runs none of the project's code."""

import builtins
import json
import os
import site
import sys

base = os.path.dirname(os.__file__)
standard = [base, os.path.join(base, "lib-dynload")]
standard += [path for path in sys.path if path.endswith("lib-dynload")]
standard = [folder for folder in standard if os.path.isdir(folder)]
sites = site.getsitepackages()
if sys.prefix == sys.base_prefix:
    sites.insert(0, site.getusersitepackages())
libraries = [*standard, os.path.join(sys.base_prefix, "lib")]
# A framework build on macOS keeps its library, and the program that it really runs, beside `lib`.
if framework := getattr(sys, "_framework", ""):
    libraries += [os.path.join(sys.base_prefix, name) for name in (framework, "Resources")]
modules = {name.partition(".")[0] for folder in standard for name in os.listdir(folder)}
facts = {
    "executable": os.path.realpath(getattr(sys, "_base_executable", sys.executable)),
    "implementation": sys.implementation.name,
    "version": sys.version_info[:3],
    "libraries": [path for path in libraries if os.path.exists(path)],
    "sites": [folder for folder in sites if os.path.isdir(folder)],
    "standard": sorted(modules.union(sys.builtin_module_names) - {"test"}),
    "builtins": dir(builtins),
}
print(json.dumps(facts))
