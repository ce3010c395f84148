#!/usr/bin/env bash
# Does the vocal tract's part of a sound tell more of health than the voice's part?
# DATA is Coswara. TARGET is what to predict: by default 1 for all whose status is not healthy.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

for sound in ${SOUNDS:-counting-fast cough-heavy breathing-deep}; do
  breathkit scan --where "sound=$sound" "$data" "$out/$sound.csv"
  rate=$(scaled_rate 0.00008 1000 "$out/$sound.csv")
  for domain in ${DOMAINS:-cepstrum phase}; do
    for part in filter source both; do
      name=$sound-$domain-$part
      breathkit featurize --kind source-filter --set "domain=$domain" --set "part=$part" \
        "$out/$sound.csv" "$out/$name.npz"
      score "$name" "$name" --model conv-lstm --target "${TARGET:-covid_status!=healthy}" \
        --set resample=repeat --set "epochs=${EPOCHS:-55}" --set "learning_rate=$rate"
    done
    report "$sound-$domain" "$sound-$domain-source" \
      --compare "$out/$sound-$domain-filter.csv" --compare "$out/$sound-$domain-both.csv"
  done
done
