"""``breathkit train``."""

from breathkit.cli import files, options
from breathkit.errors import plural
from breathkit.models import MODELS
from breathkit.settings import configure
from breathkit.stages.train import train


def command(
    source: options.In,
    model: options.ModelName,
    target: options.Targets,
    out: options.Out = "-",
    pairs: options.Set = None,
    task: options.Task = "auto",
    features: options.FeatureColumns = None,
    device: options.Device = None,
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    jobs: options.Jobs = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Fit a model to features, and write it as .npz. To score a method, use crossval."""
    files.check_output(out, source, labels, binary=True, suffix=".npz")
    settings = options.settings(pairs, device=device)
    configure(MODELS[model].settings, settings, owner=model)
    data = files.read_input(source, "auto", labels, subject_pattern, where)
    trained = train(
        data,
        model=model,
        target=target,
        settings=settings,
        task=task,
        columns=features or (),
        seed=seed,
        jobs=jobs,
    )
    trained.save(out)
    heads = (f"{head.target} ({head.task}, {plural(head.rows, 'row')})" for head in trained.heads)
    files.announce(f"{model} for {', '.join(heads)}", out)
