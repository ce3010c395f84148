import shutil

import pytest

from tests.support import ROOT, shell

FOLDER = ROOT / "completions"
FILES = {"bash": "breathkit.bash", "zsh": "_breathkit", "fish": "breathkit.fish"}
CASES = [
    ("feat", "featurize"),
    ("featurize --kind mfcc-s", "mfcc-stats"),
    ("segment --method inh", "inhalation"),
    ("train --model boo", "boosting"),
    ("crossval --fol", "--folds"),
    ("info layo", "layouts"),
]
SCRIPTS = {
    "bash": """source "$FOLDER/breathkit.bash"; read -ra COMP_WORDS <<<"breathkit $LINE"
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _breathkit; echo "${COMPREPLY[@]}" """,
    "fish": """fish -N -c 'source $FOLDER/breathkit.fish; complete -C "breathkit $LINE"'""",
    # zsh completes only in its line editor, so type the line and a Tab into one.
    "zsh": r"""timeout 60 zsh -fc 'zmodload zsh/zpty; zpty z zsh -fi
        zpty -w z "fpath=($FOLDER \$fpath); autoload compinit; compinit -uD"
        zpty -w z "breathkit() { echo got \$@ \$((40+2))end }; echo \$((6*7))ready"
        zpty -r z seen "*42ready*"; zpty -w z "breathkit $LINE$(printf "\t")"
        zpty -r z seen "*42end*"; echo $seen'""",
}


@pytest.mark.parametrize("name", FILES)
def test_the_stored_script_is_current(cli, name):
    stored = (FOLDER / FILES[name]).read_text()
    assert cli(f"completions {name}").out == stored, "run: make completions"


@pytest.mark.parametrize(("line", "expected"), CASES)
@pytest.mark.parametrize("name", FILES)
def test_the_shell_completes(name, line, expected, tmp_path):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    environment = {"FOLDER": str(FOLDER), "LINE": line, "HOME": str(tmp_path), "TERM": "xterm"}
    assert expected in shell(SCRIPTS[name], ".", env=environment).stdout
