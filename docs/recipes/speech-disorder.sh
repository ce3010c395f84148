#!/usr/bin/env bash
# A respiratory disorder from counting aloud: by the breathing that is heard in it, MFCCs, or both.
# DATA is Coswara. TARGET is its column to predict: healthy, unless you set another.
# ENCODER is a model from speech-belt.sh; without one, the rule speech-pauses stands in.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

target=${TARGET:-healthy} encoder=(--encoder "${ENCODER:-speech-pauses}")
rows=$out/recordings.csv
breathkit scan --where "sound=${SOUND:-counting-fast}" "$data" "$rows"
breathkit featurize --kind sdbp "${encoder[@]}" "$rows" "$out/sdbp.npz"
breathkit featurize --kind mfcc-stats "$rows" "$out/mfcc.npz"
breathkit featurize --kind sdbp --kind mfcc-stats "${encoder[@]}" "$rows" "$out/both.npz"
breathkit featurize --kind sdbp-params "${encoder[@]}" "$rows" "$out/params.npz"

for features in sdbp mfcc both; do
  score "forest-$features" "$features" --target "$target" \
    --model forest --set trees=100 --set depth=7 --set resample=batches
  for decoder in ${MODELS-attention attention-lstm}; do
    score "$decoder-$features" "$features" --target "$target" \
      --model "$decoder" --set resample=repeat --set "epochs=${EPOCHS:-100}"
  done
done
score boosting-sdbp sdbp --target "$target" --model boosting --set resample=repeat
score knn-params params --target "$target" --model knn
report forests forest-mfcc --compare "$out/forest-sdbp.csv" --compare "$out/forest-both.csv"

breathkit predict "${encoder[1]}" "$rows" "$out/traces.csv"
breathkit evaluate --breathlets --group-by "$target" "$out/traces.csv" "$out/breathlets.html"
