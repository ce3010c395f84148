#!/usr/bin/env bash
# The figures of the cough counter's card, on people and clips that it was not trained or tuned on.
# MODEL is the counter to score, by default the bundled one.
# shellcheck source=docs/recipes/cough-common.sh
source "$(dirname "$0")/cough-common.sh"
model=${MODEL:-coughs}

# count NAME MODEL [predict options]: count the coughs in each of some sources, and sum them up.
count() {
  breathkit predict --quiet --by recording "${@:3}" "$2" "$work/sources.csv" "$out/$1.csv"
  awk -F, -v "name=$1" 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
    { clips++; found += $at["count"] > 0; coughs += $at["count"]; seconds += $at["seconds"] }
    END { printf "%s: a cough in %d of %d clips; %d coughs in %.0f s\n", name, found, clips, coughs, seconds }' \
    "$out/$1.csv" | tee -a "$out/clips.txt"
}

clips() {
  count bouts "$model" --where part=test --where label=cough-bout
  count coswara "$model" --where part=test --where label=coswara
  count speech "$model" --where part=test --where label=speech --where label=counting
  count breathing "$model" --where part=test --where label=breathing
  count sneezes "$model" --where part=test --where label=person-sneeze
}

marks() {
  breathkit predict --quiet --where label=coswara --where part=test "$model" "$work/sources.csv" "$out/marks.csv"
  report marks marks --reference "$data/coughs/coswara-marks.csv"
}

# Any overlap is a match here, since the night's marks are machine-made.
night() {
  recipe cough_night.py "$work/sources.csv" "$work/night.flac" "${HOURS:-8}"
  breathkit predict "$model" "$work/night.flac" "$out/simulated-night.csv"
  report simulated-night simulated-night --reference "$work/night.csv" --iou 0
}

# A second counter never hears these classes, and is scored on all their clips.
classes() {
  local without=() left=(dog-bark rooster clock-tick fire-crackling chainsaw rustle person-sneeze)
  for label in "${left[@]}"; do without+=(--where "label!=$label"); done
  [[ -f $out/without-classes.npz ]] || train_counter without-classes "${without[@]}"
  for label in "${left[@]}"; do count "unheard-$label" "$out/without-classes.npz" --where "label=$label"; done
}

sources
: >"$out/clips.txt"
for task in ${TASKS:-clips marks night classes}; do "$task"; done
