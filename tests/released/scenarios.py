"""The steps of each group, in the notation of ``steps``. They read what ``inputs`` writes."""

from tests.released import calls

_CARDS = "--path-pattern {subject}/{visit}/* --zone Europe/Berlin"
_TRIAL = "count --coverage coverage.csv"
_CHECKED = f"{_TRIAL} --checked checked.csv"
_ARMS = "--by subject,visit --baseline visit=day0 --control arm=placebo"
_PERIODS = ("recording", "hour", "clock-hour", "day")
_LABEL = "--target label features.npz"
_FORMS = ("json", "csv", "md", "tex", "html")

GROUPS = {}
GROUPS["scan"] = [
    "--version",
    "scan audio",
    "scan --quality mixed quality.csv",
    "scan --layout folders --channel left mixed",
    "scan --subject-pattern person[0-9]+ --labels sheet.csv --labels-on Patient audio",
    "scan -q --where site=Al --where site=Pr --where label!=normal people.csv",
    f"scan {_CARDS} cards",
    "scan --clock-pattern %Y-%m-%d_%H --clock-from name cards",
    "scan --raw s16le:16000 stream.raw",
    "scan speakers speakers/list.csv",
    "scan people.csv > terminal",
    "scan - < few.csv",
    *(f"info {what}" for what in ("methods", "kinds", "models", "layouts", "bundled", "coughs")),
    *(
        f"info {form} {what}"
        for form in ("", "--json")
        for what in ("breaths.csv", "features.npz", "released.npz", "audio", "lung-sounds")
    ),
    "! scan --strict mixed",
    "! scan nowhere",
    "! scan -",
    "! scan --where colour=red people.csv",
    "! scan --zone Mars/Olympus cards",
    "! scan --layout plain --layout folders audio",
    "! scan few.csv few.csv",
    "! scan --jobs none audio",
]
GROUPS["segment"] = [
    *(
        f"segment --method {method} few.csv"
        for method in ("energy", "lung", "breath", "phases", "inhalation", "repeat")
    ),
    f"segment --method cough {_CARDS} cards",
    "segment --model coughs --set threshold=0.05 cards",
    "segment --method fixed --set length=1 --reference first.csv --background quiet few.csv",
    "segment --keep-bare mixed",
    "segment --export clips few.csv cut.csv",
    "segment few.csv > terminal",
    *(f"segment --format {form} few.csv {form}" for form in ("textgrid", "audacity")),
    "segment --method annotations --set folder=textgrid few.csv",
    *(f"segment --shard {k}/2 people.csv part{k}.csv" for k in (0, 1)),
    "merge part1.csv part0.csv -o whole.csv",
    "merge first.csv found.csv",
    "! merge part0.csv part0.csv",
    "! segment --method enrgy few.csv",
    "! segment --method fixed --set length=-1 few.csv",
]
GROUPS["featurize"] = [
    *(
        f"featurize --kind {kind} few.csv {kind}.csv"
        for kind in ("mfcc-stats", "lung", "lung-measures", "breathing", "lpcc", "wheeze-peaks")
    ),
    *(
        f"featurize --kind {kind} few.csv {kind}.npz"
        for kind in ("mfcc", "logmel", "lung-detail", "cough-frames", "mel-image", "time-domain")
    ),
    "featurize --kind ssd --kind lpcc --jobs 2 breaths.csv both.npz",
    "featurize --kind mfcc-stats --sample-rate 8000 mixed skipped.npz",
    "featurize --kind ssd - < few.csv > piped.npz",
    "featurize --kind ssd --format csv heard.csv",
    "featurize --kind breathing few.csv > terminal",
    *(f"featurize --kind ssd --shard {k}/2 people.csv part{k}.npz" for k in (0, 1)),
    "merge part0.npz part1.npz --output whole.npz",
    "! merge mfcc.npz logmel.npz -o unlike.npz",
    "! featurize --kind mfcc few.csv frames.csv",
    "! featurize --kind lung --set hopp=1 few.csv f.npz",
    "! featurize few.csv f.npz",
]
GROUPS["train"] = [
    *(
        line
        for model in ("svm", "logistic", "tree", "knn", "naive-bayes")
        for line in (f"train --model {model} {_LABEL} {model}.npz", f"predict {model}.npz few.csv")
    ),
    "train --model knn --target fev --target label!=normal features.npz several.npz",
    "predict --by subject several.npz features.npz",
    f"train --model logistic --set specificity=0.9 --where split=train {_LABEL} held.npz",
    "predict held.npz features.npz held.csv",
    "evaluate held.csv",
    f"train --model logistic --covariate age --rename wheeze=ill {_LABEL} aged.npz",
    "predict aged.npz features.npz",
    f"crossval --model svm --seed 2 {_LABEL}",
    f"crossval --model logistic --set c=0.1,1 --folds 3 --repeats 2 {_LABEL} repeats.csv",
    "evaluate repeats.csv",
    f"crossval --model naive-bayes --folds loso {_LABEL}",
    f"crossval --model logistic --split rows {_LABEL}",
    "crossval --model logistic --features *1* --target label features.csv",
    f"crossval --model logistic --folds split --covariate fev --no-audio {_LABEL}",
    f"crossval --model logistic --folds 3 --explain {_LABEL} explained.csv",
    "evaluate explained.csv explained.json",
    f"crossval --model auto --set models=logistic --folds 2 {_LABEL}",
    "crossval --model linear-svm --target age --task regression --folds 3 features.npz",
    f"calibrate released.npz --accuracy 0.8 {_LABEL} calibrated.npz",
    "predict calibrated.npz few.csv",
    "! train --model svm --target lable features.npz m.npz",
    "! train --model logistic --target fev features.npz m.npz",
    f"! crossval --model svm --folds 1 {_LABEL}",
    f"! calibrate released.npz --accuracy 2 {_LABEL} m.npz",
]
GROUPS["predict"] = [
    *(
        f"predict {by} {model} few.csv"
        for model in ("lung-sounds", "lung-sounds-0.3.0", "lung-sounds-0.2.0")
        for by in ("", "--by recording")
    ),
    *(f"predict {model} few.csv" for model in ("lung", "lung-quality", "coughs-0.2.0")),
    "predict --by subject lung-sounds few.csv > terminal",
    "calibrate lung-sounds --target label people.csv mine.npz",
    "predict --by recording mine.npz few.csv",
    "predict coughs cards",
    f"predict {_CARDS} --point screening --save-coverage c.csv coughs cards coughs.csv",
    *(f"predict {_CARDS} --point screening --by {by} coughs cards" for by in _PERIODS),
    "predict --point screening --by recording --bout-gap 3 --bout-size 2 coughs cards",
    "predict --point screening coughs cards > terminal",
    "predict speech-pauses speakers/wav/train_00.wav",
    "predict --whole released.npz few.csv",
    "predict --by subject,site released.npz features.npz",
    "predict --slide --window 1 --hop 0.5 --positive wheeze released.npz few.csv",
    "! predict --point stric coughs cards",
    "! predict few.csv audio",
]
GROUPS["evaluate"] = [
    *(f"evaluate {name}.csv" for name in ("two", "three", "numbers", "targets", "leaky", "traces")),
    *(f"evaluate --json {name}.csv" for name in ("three", "numbers", "targets", "leaky")),
    *(f"evaluate --json --by {by} two.csv" for by in ("recording", "subject", "subject,visit")),
    *(f"evaluate --group-by device --compare rival.csv two.csv r.{form}" for form in _FORMS),
    "evaluate --json --permutations 99 --seed 3 --specificity 0.8 --ci-width 0.2 rival.csv",
    "evaluate --json --binary --normal crackle --not-confound device three.csv",
    "evaluate --json --positive wheeze --where fold!=1 three.csv",
    "evaluate --json --by subject --severity --permutations 99 --group-by device numbers.csv",
    "evaluate --json --by recording --reference raters.csv two.csv",
    "evaluate --json --breathlets traces.csv",
    *(
        f"evaluate {form} --reference {more} detected.csv"
        for form in ("", "--json")
        for more in ("first.csv", "first.csv --reference second.csv")
    ),
    *(
        f"evaluate --json --reference {more} detected.csv"
        for more in (
            "first.csv --iou 0.2 --segment-length 0.5 --positive cough",
            "first.csv --collar 0.1 --regions regions.csv",
            "first.csv --compare second.csv",
            "points.csv --collar 0.2",
        )
    ),
    "evaluate --json --reference annotated.csv --regions annotated-regions.csv candidates.csv",
    *(f"evaluate {name}.csv {name}.html" for name in ("numbers", "traces")),
    "evaluate --audio --reference first.csv detected.csv events.html",
    "evaluate - < two.csv > terminal",
    "! evaluate people.csv",
    "! evaluate two.csv report.doc",
    "! evaluate --positive cough two.csv",
    "! evaluate --task ranking two.csv",
]
GROUPS["count"] = [
    f"{_TRIAL} candidates.csv",
    *(
        f"{start} --by {by} {events}"
        for start, events in (
            (_TRIAL, "candidates.csv"),
            (_TRIAL, "untidy.csv"),
            (f"{_TRIAL} --zone Europe/Berlin", "candidates.csv"),
            (_CHECKED, "candidates.csv"),
            ("count", "heard.csv"),
            ("count --coverage searched.csv", "found.csv"),
        )
        for by in (*_PERIODS, "subject,visit")
    ),
    *(f"{_TRIAL} --by day --day-start {at} candidates.csv" for at in ("06:00", "recording")),
    f"{_TRIAL} --by arm --by day candidates.csv",
    f"{_TRIAL} --by subject --bout-gap 3 --bout-size 2 candidates.csv",
    f"{_TRIAL} --by subject --where arm=drug - < candidates.csv > terminal",
    f"{_TRIAL} --by day stamps.csv",
    f"{_TRIAL} --by subject,visit --night 23:30-06:45 candidates.csv",
    f"{_TRIAL} --by subject,visit --diary diary.csv --zone Europe/Berlin candidates.csv",
    f"{_TRIAL} --by subject --diary nights.csv --night 22-6 candidates.csv",
    f"{_TRIAL} {_ARMS} --save-endpoints plain.csv candidates.csv",
    f"{_CHECKED} {_ARMS} --night 23:30-06:45 --save-endpoints arms.csv candidates.csv rates.csv",
    f"{_CHECKED} --by subject --reference annotated.csv --regions annotated-regions.csv "
    "candidates.csv",
    f"count {_CARDS} --coverage cards --by subject found.csv",
    "count --where subject=P02 --by day heard.csv",
    "count --coverage regions.csv --by recording first.csv",
    "! count candidates.csv",
    f"! {_TRIAL} --by day,hour candidates.csv",
    f"! {_TRIAL} --by colour candidates.csv",
    f"! {_TRIAL} --night late candidates.csv",
    f"! {_TRIAL} --by subject,visit --baseline visit=day9 candidates.csv",
    f"! {_TRIAL} --checked first.csv candidates.csv",
]
GROUPS["review"] = [
    "review few.csv recordings.html",
    "review --where subject=P01 heard.csv coughs.html",
    "review --reference first.csv --keys cough,wheeze --start 1 --end 5 --fmax 2000 "
    "--where subject=person02 detected.csv keys.html",
    "review --sample 20 --by subject,visit candidates.csv sample.csv",
    calls.answer_the_sample,
    f"{_TRIAL} --checked answers.csv --by subject,visit candidates.csv",
    "review --sample 30 --by subject,visit --checked answers.csv candidates.csv more.csv",
    "review --sample 50 --seed 4 untidy.csv seeded.csv",
    "review --sample --by subject found.csv all.csv",
    "review --sample 3 --by subject heard.csv check.html",
    "review --sample 3 --blind --margin 0.5 found.csv blind.html",
    "review --sample 3 --blind found.csv blind.csv",
    "predict --by recording released.npz people.csv verdicts.csv",
    "review --sample 6 verdicts.csv to-label.csv",
    "! review --sample 1.5 found.csv bad.csv",
    "! review few.csv page.png",
]
GROUPS["plot"] = [
    "plot audio/person02.wav sound.png",
    "plot --where subject=person01 --reference first.csv --end 4 --fmax 3000 detected.csv a.svg",
    "plot --view measures audio/person02.wav measures.svg",
    "plot --view pca --colour label features.npz pca.svg",
    "plot --where subject=train_00 traces.csv trace.svg",
    "featurize --kind lung-measures few.csv measures.csv",
    "plot --view chest --color wheeze_occupation measures.csv chest.svg",
    "plot --coverage coverage.csv --where subject=S1 --night 23-7 candidates.csv days.html",
    f"{_CHECKED} --by clock-hour --where arm=drug --where visit=day0 candidates.csv hours.csv",
    "plot hours.csv hours.html",
    "plot --view days --audio --where subject=P01 heard.csv heard.html",
    "plot --view days heard.csv days.png",
    "plot --view sound few.csv sound.html",
    "! plot few.csv picture.doc",
]
GROUPS["study"] = [
    "study",
    "study copd-severity --practice --set folds=2 out",
    "! study asthma",
    "! study astma --practice typo",
]
GROUPS["python"] = [
    calls.table_methods,
    calls.tables_from_records,
    calls.features_and_models,
    calls.reports,
    calls.both_spellings,
    calls.keywords_at_their_defaults,
]
