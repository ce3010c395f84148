"""Install breathkit outside the checkout, as a user would."""

import shutil
import sysconfig

from tests.support import ROOT, shell

BUILDS = {
    "wheel": "python -m build --no-isolation -o dist source && pip install $OPTIONS dist/*.whl",
    "git": """git -C source init -q && git -C source add . &&
        git -C source -c user.name=test -c user.email=test@example.com commit -qm test &&
        pip install $OPTIONS --no-build-isolation "git+file://$PWD/source" """,
}


def install(way, folder):
    """Return a function that runs a command of that copy, in the working directory."""
    ignore = shutil.ignore_patterns("*.pyc")
    shutil.copytree(ROOT / "breathkit", folder / "source/breathkit", ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder / "source")
    built = shell(BUILDS[way], folder, env={"OPTIONS": "--no-deps --no-index --target site"})
    assert built.returncode == 0, built.stderr
    # -S leaves out the editable install, so only the dependencies come from this environment.
    places = {"PYTHONPATH": f"{folder / 'site'}:{sysconfig.get_path('purelib')}"}

    def run(line):
        done = shell(f"python -S '{folder}/site/bin/breathkit' {line}", ".", env=places)
        assert done.returncode == 0, done.stderr
        return done

    return run
