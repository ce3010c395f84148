"""Print what the tests need, but for torch: ``requirements.py newest`` or ``lowest``."""

import re
import sys
import tomllib

with open("pyproject.toml", "rb") as stream:
    project = tomllib.load(stream)["project"]
extras = project["optional-dependencies"]
for line in project["dependencies"] + extras["cluster"] + extras["test"]:
    if not line.startswith(("torch", "breathkit")):
        print(re.sub(r">=([^,]+).*", r"==\1", line) if sys.argv[1] == "lowest" else line)
