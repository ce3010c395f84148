"""Print the libraries but torch: to ``run`` breathkit, or to test it, ``newest`` or ``lowest``."""

import re
import sys
import tomllib

with open("pyproject.toml", "rb") as stream:
    project = tomllib.load(stream)["project"]
extras = project["optional-dependencies"]
testing = [] if sys.argv[1] == "run" else extras["cluster"] + extras["test"]
for line in project["dependencies"] + testing:
    if not line.startswith(("torch", "onnxscript", "breathkit")):
        print(re.sub(r">=([^,]+).*", r"==\1", line) if sys.argv[1] == "lowest" else line)
