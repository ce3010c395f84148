#!/usr/bin/env bash
# A respiratory disorder from counting aloud: by the breathing that is heard in it, MFCCs, or both.
# DATA is Coswara. TARGET is its column to predict: by default disorder, which is 1 for any of nine
# respiratory disorders, and 0 for strict health. SOUND=cough-heavy tries the encoder on coughs.
# ENCODER is a model from speech-belt.sh; without one, the rule speech-pauses stands in.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

target=${TARGET:-disorder} encoder=(--encoder "${ENCODER:-speech-pauses}")
rows=$out/recordings.csv
forest=(--model forest --set trees=100 --set depth=7 --set leaf=1 --set resample=batches)
breathkit scan --where "sound=${SOUND:-counting-fast}" "$data" "$rows"
breathkit featurize --kind sdbp "${encoder[@]}" "$rows" "$out/sdbp.npz"
breathkit featurize --kind mfcc-stats "$rows" "$out/mfcc.npz"
breathkit featurize --kind sdbp --kind mfcc-stats "${encoder[@]}" "$rows" "$out/both.npz"
breathkit featurize --kind sdbp-params "${encoder[@]}" "$rows" "$out/params.npz"

for features in sdbp mfcc both; do
  score "forest-$features" "$features" --target "$target" "${forest[@]}"
  for decoder in ${MODELS-attention attention-lstm}; do
    score "$decoder-$features" "$features" --target "$target" \
      --model "$decoder" --set resample=repeat --set "epochs=${EPOCHS:-100}" \
      --set "least_steps=${STEPS:-150}" --set patience=15
  done
done
score boosting-sdbp sdbp --target "$target" --model boosting --set resample=repeat
score knn-sdbp sdbp --target "$target" --model knn
score knn-params params --target "$target" --model knn
report forests forest-mfcc --compare "$out/forest-sdbp.csv" --compare "$out/forest-both.csv"

breathkit predict "${encoder[1]}" "$rows" "$out/traces.csv"
breathkit evaluate --breathlets --group-by "$target" "$out/traces.csv" "$out/breathlets.html"

# against NAME CONDITION: one group against the strictly healthy, if it has five people or more.
against() {
  if ! breathkit scan --quiet --where "$2" "$rows" "$out/$1-rows.csv" 2>/dev/null ||
    (($(column subject "$out/$1-rows.csv" | sort -u | wc -l) < ${FEWEST:-5})); then
    echo "$1: too few people" | tee -a "$out/too-few.txt"
    return
  fi
  local people=()
  while IFS= read -r person; do people+=(--where "subject=$person"); done < <(
    column subject "$out/$1-rows.csv"
    column subject "$out/healthy-rows.csv"
  )
  for features in sdbp mfcc both; do
    score "$1-$features" "$features" --target disorder "${people[@]}" "${forest[@]}"
  done
  breathkit evaluate --breathlets --group-by disorder "${people[@]}" "$out/traces.csv" "$out/$1.html"
}
: >"$out/too-few.txt"
breathkit scan --quiet --where disorder=0 "$rows" "$out/healthy-rows.csv"
for name in ${DISORDERS-asthma breathing_difficulty chronic_lung_disease cold cough covid pneumonia st others_resp}; do
  against "$name" "$name=1"
done
for severity in ${SEVERITIES-mild moderate asymp}; do
  against "covid-$severity" "covid_status=positive_$severity"
done
