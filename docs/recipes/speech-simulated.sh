#!/usr/bin/env bash
# Show on simulated speakers that the encoders learn, and then try one on a real belt recording.
# DATA holds speech.flac and its belt.csv. COHORT is the seed of the speakers.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

python -c 'import sys, breathkit
breathkit.write_speakers(sys.argv[1], people=int(sys.argv[2]), seed=int(sys.argv[3]))' \
  "$out/speakers" "${PEOPLE:-60}" "${COHORT:-0}"
"$(dirname "$0")/speech-belt.sh" "$out/speakers" "$out/simulated"
tail -n +2 "$out/simulated/summary.csv" | sed 's/^/simulated-/' >>"$out/summary.csv"

# The control: give each speaker the trace of the one before, and train again.
mkdir -p "$out/shuffled"
awk -F, -v OFS=, 'NR == FNR { if (FNR > 1 && $1 != last) { next_of[last] = $1; last = $1 }; next }
  FNR > 1 { $1 = ($1 in next_of) ? next_of[$1] : next_of[""] } 1' \
  "$out/speakers/lab/labels.csv" "$out/speakers/lab/labels.csv" >"$out/shuffled/traces.csv"
{
  echo file,upper_belt
  for file in "$out"/speakers/wav/*.wav; do echo "${file##*/},traces.csv"; done
} >"$out/shuffled/labels.csv"
frames=$out/simulated/frames.npz shuffled=(--labels "$out/shuffled/labels.csv")
breathkit train --model sbreathnet --target upper_belt --set "epochs=${EPOCHS:-60}" \
  --where split=train "${shuffled[@]}" "$frames" "$out/shuffled/model.npz"
breathkit predict --where split=devel "${shuffled[@]}" "$out/shuffled/model.npz" "$frames" "$out/shuffled.csv"
report simulated-shuffled shuffled

# The real recording. The trace of a trained encoder comes with the rule's beside it.
breathkit predict "$out/simulated/sbreathnet-ccc.npz" "$data/speech.flac" "$out/real.csv"
report real real --reference "$data/belt.csv"
breathkit plot --reference "$data/belt.csv" "$out/real.csv" "$out/real.png"
