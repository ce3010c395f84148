"""The layout of each command's help: its options by purpose, and an example."""

from breathkit.options.declaration import Declared
from breathkit.options.shared import RUNNING

EXAMPLES = {
    "scan": "--quality --labels labels.csv audio/ recordings.csv",
    "segment": "--method phases audio/ phases.csv",
    "featurize": "--kind lung --kind mfcc-stats labels.csv features.npz",
    "crossval": "--model auto --target label features.npz scores.csv",
    "evaluate": "--by subject scores.csv report.html",
    "train": "--model svm --target label features.npz model.npz",
    "predict": "coughs audio/ coughs.csv",
    "count": "--coverage audio/ --by recording coughs.csv rates.csv",
    "calibrate": "lung-sounds --target label labels.csv mine.npz",
    "review": "phases.csv review.html",
    "plot": "--color label features.npz features.png",
    "merge": "phases.csv coughs.csv --output events.csv",
    "info": "model.npz",
    "study": "copd-severity --practice trial/",
    "demo": "--tutorial study/",
    "completions": "bash",
}


def arranged(options: list[Declared], first: list[str]) -> list[Declared]:
    """Order a command's options: the arguments, its own panels, and then the shared ones.

    Panels and options are in the order of their declaration, after the options named ``first``.
    Those for running come from several groups, so they are sorted by name, with ``quiet`` last.
    """
    options = sorted(options, key=lambda o: first.index(o.name) if o.name in first else len(first))
    panels = [option.panel for option in options if not option.positional]

    def place(option: Declared) -> tuple[int, int, bool, str]:
        if option.positional:
            return -1, 0, False, ""
        name = option.name if option.panel == RUNNING else ""
        return option.panel.rank, panels.index(option.panel), name == "quiet", name

    return sorted(options, key=place)
