#!/usr/bin/env bash
# A speaker's confidence: by the breathing that is heard in an answer, MFCCs, or an autoencoder.
# DATA is a folder whose labels.csv has the columns path, subject and confidence.
# ENCODER is a model from speech-belt.sh; without one, the rule speech-pauses stands in.
# UNLABELLED is a folder of other people's speech, on which to train the autoencoder.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

encoder=(--encoder "${ENCODER:-speech-pauses}") rows=$out/pieces.csv
breathkit segment --method fixed --set length=5 --keep-bare "$data/labels.csv" "$rows"
breathkit featurize --kind sdbp "${encoder[@]}" "$rows" "$out/sdbp.npz"
breathkit featurize --kind mfcc-stats "$rows" "$out/mfcc.npz"
runs=(sdbp mfcc)
if [[ -n ${UNLABELLED:-} ]]; then
  breathkit featurize --kind raw-frames "$UNLABELLED" |
    breathkit train --model autoencoder --set "epochs=${EPOCHS:-30}" - "$out/autoencoder.npz"
  breathkit featurize --kind autoencoded --encoder "$out/autoencoder.npz" "$rows" "$out/codes.npz"
  runs+=(codes)
fi

for features in "${runs[@]}"; do
  predict "$features" "$features" --target confidence \
    --model forest --set trees=100 --set depth=7 --set resample=repeat
  report "$features" "$features" --by recording
done
breathkit predict "${encoder[1]}" "$data/labels.csv" "$out/traces.csv"
breathkit evaluate --breathlets --group-by confidence "$out/traces.csv" "$out/breathlets.html"
