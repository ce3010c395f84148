"""The process of one side: ``python -m tests.released.child TREE GROUP RESULT``."""

import json
import sys
from pathlib import Path

import breathkit
from tests.released import inputs, steps, surface
from tests.released.scenarios import GROUPS

_SPECIAL = {"inputs": inputs.write, "options": surface.options, "signatures": surface.signatures}


def main(tree, group, result):
    assert Path(breathkit.__file__).parent == Path(tree, "breathkit"), breathkit.__file__
    found = _SPECIAL[group]() if group in _SPECIAL else steps.run(GROUPS[group])
    for name, module in list(sys.modules.items()):  # an editable install can fill in what is gone
        if name.startswith("breathkit.") and (file := getattr(module, "__file__", None)):
            assert Path(file).is_relative_to(Path(tree, "breathkit")), file
    Path(result).write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
