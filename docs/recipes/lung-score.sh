#!/usr/bin/env bash
# The figures of the model cards. A model is trained as in lung-build.sh, once without the people of
# part a and once without those of part b, and is scored on the people that it lacks.
# DATA also holds icbhi-whole and mic-phases. A model that is in OUT/work already is used again.
# shellcheck source=docs/recipes/lung-common.sh
source "$(dirname "$0")/lung-common.sh"

# both FUNCTION: run it for the two parts side by side.
both() {
  "$1" a &
  "$1" b
  wait $!
}
joined() { breathkit merge "$work/$1-a.csv" "$work/$1-b.csv" --output "$out/$1.csv"; }
# sounds_model NAME [train options]
sounds_model() { [[ -f $work/$1.npz ]] || train_sounds "$work/$1.npz" "${@:2}"; }
marked() { breathkit scan --quiet --where part!=tuning "$@" "$work/events.csv" "$work/marked.csv"; }

sounds_part() {
  sounds_model "sounds-$1" --where "part!=$1" --where period!=later
  local predict=(breathkit predict --quiet --where "part=$1" "$work/sounds-$1.npz")
  "${predict[@]}" "$work/sprsound-later.csv" "$work/later-$1.csv"
  "${predict[@]}" --where period=later "$work/events.csv" "$work/later-events-$1.csv"
  "${predict[@]}" "$work/kauh.csv" "$work/kauh-$1.csv"
  "${predict[@]}" "$work/paced.csv" "$work/rrujo-$1.csv"
}
sounds() {
  [[ -f $work/sounds.npz ]] || sound_features
  both sounds_part
  for name in later later-events kauh rrujo; do joined $name; done
  for name in later kauh rrujo; do report "$name-recordings" $name --binary --by recording; done
  report later-4-classes later --by recording
  report later-events later-events --binary
  report later-events-4-classes later-events
  marked --where period=later
  report later-breaths later --reference "$work/marked.csv"
}

# The installed model, on a corpus that it was never trained on.
icbhi() {
  breathkit predict --quiet lung-sounds "$data/icbhi-whole" "$out/icbhi.csv"
  report icbhi icbhi --binary --by recording
}

# A model that has heard no KAUH recording cannot have learnt that stethoscope.
left_out() {
  [[ -f $work/sounds.npz ]] || sound_features
  sounds_model sounds-no-kauh --where corpus!=kauh --set networks=2
  breathkit predict --quiet --where part!=tuning "$work/sounds-no-kauh.npz" "$work/kauh.csv" "$out/kauh-left-out.csv"
  report kauh-left-out kauh-left-out --binary --by recording
}

# Adapt the installed model to half of ICBHI's patients by their recordings' labels, each half in turn.
adapted() {
  breathkit featurize --quiet --kind lung-frames "$data/icbhi-whole" "$out/icbhi.npz"
  breathkit predict --quiet lung-sounds "$out/icbhi.npz" "$out/icbhi-before.csv"
  FOLDS=2 predict icbhi-adapted icbhi --model lung-tagger --target label --set start=lung-sounds
  report icbhi-adapted icbhi-adapted --binary
  report icbhi-gain icbhi-before --binary --compare "$out/icbhi-adapted.csv"
}

seven_part() {
  breathkit train --model lungnet --target label --set normal=Normal --set networks=2 \
    --set "epochs=${EPOCHS:-12}" --where "part!=$1" --where period!=later "$work/events.npz" |
    breathkit predict --where "part=$1" --where period=later - "$work/events.npz" "$work/later-7-classes-$1.csv"
}
seven() {
  breathkit featurize --kind lung-frames --kind lung "$work/events.csv" "$work/events.npz"
  both seven_part
  joined later-7-classes
  report later-7-classes later-7-classes
}

detector_part() {
  train_detector "$work/lung-$1.npz" --where "part!=$1"
  breathkit segment --model "$work/lung-$1.npz" --where "part=$1" "$work/sprsound-later.csv" "$work/breaths-$1.csv"
}
detector() {
  detector_features
  both detector_part
  joined breaths
  marked --where period=later
  report breaths breaths --reference "$work/marked.csv"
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
  train_quality "$work/quality-model.npz" --where part!=a
  breathkit predict --by recording --where part=a "$work/quality-model.npz" "$work/quality.npz" "$out/quality.csv"
  report quality quality
}

phases() {
  local marks=$data/mic-phases/events.csv
  breathkit segment --method breath "$data/mic-phases" "$out/phases-untrained.csv"
  report phases-untrained phases-untrained --reference "$marks"
  breathkit featurize --kind logmel --sample-rate 8000 --set hop=0.02 "$data/mic-phases" "$out/phases.npz"
  predict phases phases --model crnn --events "$marks" --set "epochs=${EPOCHS:-30}"
  report phases phases --reference "$marks"
}

[[ -f $work/recordings.csv ]] || tables
for task in ${TASKS:-sounds icbhi left_out adapted seven detector recordings quality phases}; do "$task"; done
