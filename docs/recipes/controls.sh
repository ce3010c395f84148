#!/usr/bin/env bash
# Positive controls: each study's features and model, on a question that the sound does answer.
# If one fails here, that study's null result says nothing. DATA is Coswara; the question is sex.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

breathkit scan --where sound=counting-fast --where 'sex!=' "$data" "$out/counting.csv"
breathkit segment --method fixed --set length=2 --keep-bare "$out/counting.csv" "$out/pieces.csv"
breathkit segment --method cough --where sound=cough-heavy --where 'sex!=' "$data" "$out/coughs.csv"

# control NAME ROWS "FEATURIZE OPTIONS" [crossval options]
control() {
  [[ ${CONTROLS:-$1} =~ (^| )$1( |$) ]] || return 0
  local options
  read -ra options <<<"$3"
  breathkit featurize --quiet "${options[@]}" "$out/$2.csv" "$out/$1.npz"
  predict "$1" "$1" "${@:4}"
  report "$1" "$1" --by subject
}
network=(--target sex --set "epochs=${EPOCHS:-300}" --set "least_steps=${STEPS:-300}" --set patience=15)

# Sex from breath sounds
control cnn-lstm pieces "--kind mfcc-stats" --model cnn-lstm "${network[@]}"
control cnn2d pieces "--kind mel-image" --model cnn2d "${network[@]}" --set "least_steps=${STEPS:-100}"
# Lung screening
control mlp pieces "--kind lpcc" --model mlp --target sex --set activation=sigmoid --set solver=sgd \
  --set learning_rate=0.5 --set momentum=0.2 --set hidden=16 --set "epochs=${EPOCHS:-500}"
control rnn pieces "--kind lpcc" --model rnn "${network[@]}"
# Asthma
control gmm counting "--kind wheeze-mfcc --set baseline=median" --model gmm --target sex --set most_components=8
control wheeze-peaks pieces "--kind wheeze-peaks" --model svm --target sex
# Spirometry, with sex as the number 0 or 1
control svr coughs "--kind ssd" --model svr --target sex=female --task regression
control coughs coughs "--kind mfcc-stats" --model svm --target sex
# The thesis
control conv-lstm counting "--kind source-filter --set domain=cepstrum --set part=both" --model conv-lstm \
  --target sex --set resample=repeat --set "epochs=${EPOCHS:-55}" \
  --set "learning_rate=$(scaled_rate 0.00008 1000 "$out/counting.csv")"
for decoder in attention attention-lstm; do
  control $decoder pieces "--kind mfcc-stats" --model $decoder --set resample=repeat "${network[@]}"
done
