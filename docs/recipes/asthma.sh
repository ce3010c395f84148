#!/usr/bin/env bash
# Asthma against healthy, from wheeze cepstra and Gaussian mixtures.
# DATA is KAUH, or a folder whose labels.csv has the columns path, subject and diagnosis, with
# "asthma" and "n". For recordings made on an inhaler, set METHOD=inhalation.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

rows=$out/recordings.csv
breathkit scan --where diagnosis=asthma --where diagnosis=n "$(input labels.csv)" "$rows"
if [[ -n ${METHOD:-} ]]; then
  breathkit segment --method "$METHOD" "$rows" "$out/segments.csv"
  rows=$out/segments.csv
fi

breathkit featurize --kind wheeze-mfcc "$rows" "$out/wheeze.npz"
breathkit featurize --kind mel-image --sample-rate 4000 "$rows" "$out/images.npz"
predict gmm wheeze --model gmm --target diagnosis --set "most_components=${COMPONENTS:-20}"
# The paper's tables name a CNN that it does not describe; this is breathkit's.
predict cnn2d images --model cnn2d --target diagnosis --set "epochs=${EPOCHS:-300}"

for model in gmm cnn2d; do
  report "$model" "$model" --by recording
  report "$model-by-subject" "$model" --by subject
done
