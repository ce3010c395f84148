#!/usr/bin/env bash
# The figures of the model cards. The models are trained as in lung-build.sh, once without the
# people of part a and once without those of part b, and each is scored on the people it lacks.
# DATA also holds icbhi-cycles and mic-phases.
# shellcheck source=docs/recipes/lung-common.sh
source "$(dirname "$0")/lung-common.sh"

# both FUNCTION: run it for the two parts side by side.
both() {
  "$1" a &
  "$1" b
  wait $!
}
joined() { breathkit merge "$work/$1-a.csv" "$work/$1-b.csv" --output "$out/$1.csv"; }

detector_part() {
  train_detector "$work/lung-$1.npz" --where "part!=$1"
  breathkit segment --model "$work/lung-$1.npz" --where "part=$1" "$work/sprsound.csv" "$work/breaths-$1.csv"
}
detector() {
  detector_features
  both detector_part
  joined breaths
  breathkit scan --where 'part!=tuning' "$work/events.csv" "$work/marked.csv"
  report breaths breaths --reference "$work/marked.csv"
}

sounds_part() {
  train_sounds "$work/sounds-$1.npz" --where "part!=$1"
  breathkit predict --where "part=$1" "$work/sounds-$1.npz" "$work/events.csv" "$work/sprsound-$1.csv"
  breathkit segment --method lung --keep-bare --where "part=$1" "$work/kauh.csv" |
    breathkit predict "$work/sounds-$1.npz" - "$work/kauh-$1.csv"
}
sounds() {
  sound_features
  both sounds_part
  joined sprsound
  joined kauh
  report sprsound-normal-or-not sprsound --binary
  report sprsound-4-classes sprsound
  report kauh-normal-or-not kauh --binary --by recording
}

seven_part() {
  breathkit train --model lungnet --target label --set normal=Normal --set odds=Normal:0.33 \
    --set networks=3 --set "epochs=${EPOCHS:-12}" --where "part!=$1" "$work/events.npz" |
    breathkit predict --where "part=$1" - "$work/events.npz" "$work/sprsound-7-classes-$1.csv"
}
seven() {
  breathkit featurize --kind lung-frames --kind lung "$work/events.csv" "$work/events.npz"
  both seven_part
  joined sprsound-7-classes
  report sprsound-7-classes sprsound-7-classes
}

# SPRSound's two recording-level tasks, by the untuned descriptor in 5 folds of all subjects.
recordings() {
  breathkit featurize --kind lung "$work/sprsound.csv" "$out/recordings.npz"
  local svm=(--model svm --target label --set normal=Normal)
  score recordings-5-classes recordings "${svm[@]}"
  score recordings-3-classes recordings "${svm[@]}" \
    --rename CAS=Adventitious --rename DAS=Adventitious --rename 'CAS & DAS=Adventitious'
}

quality() {
  quality_features
  train_quality "$work/quality-model.npz" --where part=tuning
  breathkit predict --by recording --where 'part!=tuning' "$work/quality-model.npz" "$work/quality.npz" "$out/quality.csv"
  report quality quality
}

# The installed model. Patients with an even number were used to choose settings.
icbhi() {
  awk -F, 'NR == 1 { print "subject,part" } NR > 1 && !seen[$2]++ { print $2 "," ($2 % 2 ? "a" : "tuning") }' \
    "$data/icbhi-cycles/cycles.csv" >"$work/icbhi-sheet.csv"
  breathkit predict --whole --labels "$work/icbhi-sheet.csv" lung-sounds "$data/icbhi-cycles/cycles.csv" "$out/icbhi.csv"
  report icbhi-normal-or-not icbhi --binary --where part=a
  report icbhi-4-classes icbhi --where part=a
  report icbhi-all-patients icbhi --binary
}

phases() {
  local marked=$data/mic-phases/events.csv
  breathkit segment --method breath "$data/mic-phases" "$out/phases-untrained.csv"
  report phases-untrained phases-untrained --reference "$marked"
  breathkit featurize --kind logmel --sample-rate 8000 --set hop=0.02 "$data/mic-phases" "$out/phases.npz"
  predict phases phases --model crnn --events "$marked" --set "epochs=${EPOCHS:-30}"
  report phases phases --reference "$marked"
}

for task in ${TASKS:-detector sounds seven recordings quality icbhi phases}; do "$task"; done
