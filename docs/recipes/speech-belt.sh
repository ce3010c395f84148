#!/usr/bin/env bash
# Train an encoder from speech to the chest belt, and score it on other speakers.
# DATA is shaped as ComParE 2020: wav/train_*.wav, wav/devel_*.wav and lab/labels.csv.
# Set FOLDS=loso to also leave each speaker out in turn, and LOSSES="ccc huber mse" to compare.
# WINDOWS="1 5 20 60" sweeps the seconds that the network sees at once.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

belt=(--target upper_belt --set "epochs=${EPOCHS:-60}")
breathkit scan --layout compare-breathing --where 'split!=test' "$data" "$out/recordings.csv"
breathkit featurize --kind time-domain --kind source-filter "$out/recordings.csv" "$out/frames.npz"

# encode NAME FEATURES [train options]: train on "train", and score on "devel".
encode() {
  breathkit train --where split=train "${belt[@]}" "${@:3}" "$out/$2.npz" "$out/$1.npz"
  breathkit predict --where split=devel "$out/$1.npz" "$out/$2.npz" "$out/$1.csv"
  report "$1" "$1"
}

for loss in ${LOSSES:-ccc}; do
  encode "sbreathnet-$loss" frames --model sbreathnet --set "loss=$loss"
  breathkit evaluate --breathlets "$out/sbreathnet-$loss.csv" "$out/sbreathnet-$loss.html"
done
for seconds in ${WINDOWS:-}; do
  encode "window-$seconds" frames --model sbreathnet --set "window=$seconds"
done
for values in ${VALUES-16 155}; do
  breathkit featurize --kind time-domain --set "values=$values" "$out/recordings.csv" "$out/td$values.npz"
  encode "bilstm-$values" "td$values" --model bilstm
done
if [[ -n ${FOLDS:-} ]]; then
  score folds frames --model sbreathnet "${belt[@]}"
fi
