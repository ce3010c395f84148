#!/usr/bin/env bash
# A speaker's confidence: by the breathing that is heard in an answer, MFCCs, or an autoencoder.
# DATA is a folder whose labels.csv has the columns path, subject and confidence, or else TARGET.
# ENCODER is a model from speech-belt.sh; without one, the rule speech-pauses stands in.
# UNLABELLED is a folder or table of other people's speech, on which to train the autoencoder.
# ONE_CLASS is a condition such as confidence=high, to train it on that class of theirs alone.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

target=${TARGET:-confidence} encoder=(--encoder "${ENCODER:-speech-pauses}") rows=$out/pieces.csv
breathkit segment --method fixed --set length=5 --keep-bare "$data/labels.csv" "$rows"
breathkit featurize --kind sdbp "${encoder[@]}" "$rows" "$out/sdbp.npz"
breathkit featurize --kind mfcc-stats "$rows" "$out/mfcc.npz"
# The thesis classifies each frame of 20 ms. One in five is enough.
breathkit segment --method fixed --set length=0.02 --set "hop=${HOP:-0.1}" "$data/labels.csv" |
  breathkit featurize --kind ssd --sample-rate 16000 - "$out/frames.npz"
runs=(sdbp mfcc frames)
if [[ -n ${UNLABELLED:-} ]]; then
  breathkit featurize --kind raw-frames ${ONE_CLASS:+--where "$ONE_CLASS"} "$UNLABELLED" |
    breathkit train --model autoencoder --set "epochs=${EPOCHS:-30}" - "$out/autoencoder.npz"
  codes=(--kind autoencoded --encoder "$out/autoencoder.npz")
  breathkit featurize "${codes[@]}" "$rows" "$out/codes.npz"
  breathkit featurize "${codes[@]}" --kind sdbp "${encoder[@]}" "$rows" "$out/sdbp-and-codes.npz"
  runs+=(codes sdbp-and-codes)
fi

for features in "${runs[@]}"; do
  predict "$features" "$features" --target "$target" \
    --model forest --set trees=100 --set depth=7 --set leaf=1 --set resample=repeat
  report "$features" "$features" --by recording
done
breathkit predict "${encoder[1]}" "$data/labels.csv" "$out/traces.csv"
breathkit evaluate --breathlets --group-by "$target" "$out/traces.csv" "$out/breathlets.html"
