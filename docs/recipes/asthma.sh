#!/usr/bin/env bash
# Asthma against healthy, from wheeze cepstra and Gaussian mixtures.
# DATA is KAUH, or a folder whose labels.csv has the columns path, subject and diagnosis, with
# "asthma" and "n". For recordings made on an inhaler, set METHOD=inhalation.
# If it also has a column sound, set SOUNDS="lung cough speech" to score each of those by itself.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

# experiment PREFIX SOUND [scan options]
experiment() {
  local name=$1 rows=$out/$1recordings.csv method=${METHOD:-} rate=4000 frames=(--kind wheeze-mfcc)
  case $2 in
    cough) method=cough rate=16000 frames=(--kind mfcc) ;;
    speech) method=energy rate=16000 frames=(--kind mfcc) ;;
  esac
  breathkit scan --where diagnosis=asthma --where diagnosis=n "${@:3}" "$(input labels.csv)" "$rows"
  if [[ -n $method ]]; then
    breathkit segment --method "$method" "$rows" "$out/${name}segments.csv"
    rows=$out/${name}segments.csv
  fi
  local models=(gmm cnn2d) mixtures=(--model gmm --target diagnosis --set "most_components=${COMPONENTS:-20}")
  breathkit featurize "${frames[@]}" "$rows" "$out/${name}wheeze.npz"
  breathkit featurize --kind mel-image --sample-rate "$rate" "$rows" "$out/${name}images.npz"
  predict "${name}gmm" "${name}wheeze" "${mixtures[@]}"
  # The paper's tables name a CNN that it does not describe; this is breathkit's.
  predict "${name}cnn2d" "${name}images" --model cnn2d --target diagnosis \
    --set "epochs=${EPOCHS:-300}" --set "least_steps=${STEPS:-100}" --set patience=15

  # The paper's peaks follow the spectrum's slope. These two find tones.
  if ((rate == 4000)); then
    breathkit featurize --kind wheeze-mfcc --set baseline=median "$rows" "$out/${name}median.npz"
    breathkit featurize --kind wheeze-peaks "$rows" "$out/${name}peaks.npz"
    predict "${name}gmm-median" "${name}median" "${mixtures[@]}"
    predict "${name}peaks-svm" "${name}peaks" --model svm --target diagnosis
    models+=(gmm-median peaks-svm)
  fi
  for model in "${models[@]}"; do
    report "$name$model" "$name$model" --by recording
    report "$name$model-by-subject" "$name$model" --by subject
  done
}

[[ -n ${SOUNDS:-} ]] || experiment "" lung
for sound in ${SOUNDS:-}; do experiment "$sound-" "$sound" --where "sound=$sound"; done
