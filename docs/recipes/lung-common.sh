# shellcheck shell=bash
# The tables and the training commands of the bundled models, for lung-build.sh and lung-score.sh.
# DATA holds the folders sprsound, sprsound-later, kauh, rrujo, everyday and coswara.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"
mkdir -p "$out/work"
work=$out/work

# Settings were chosen on the people of the part "tuning". Those of a and b are for the figures.
names() { find -L "$data/$1" -type f \( -name '*.wav' -o -name '*.flac' \) | sed 's|.*/||' | sort; }
# corpus NAME FOLDER PERIOD [scan options]: list a corpus. Its parts come in as lines "subject part".
corpus() {
  awk -v "rest=$1,$1,$3" 'BEGIN { print "subject,part,corpus,source,period" }
    !seen[$1]++ { print $1 "," ($2 == 0 ? "tuning" : $2 == 1 ? "a" : "b") "," rest }' >"$work/sheet.csv"
  breathkit scan --labels "$work/sheet.csv" "${@:4}" "$data/$2" "$work/${2%%/*}.csv"
}
tables() {
  names sprsound-later | awk -F_ '{ print $1, 1 + $1 % 2 }' | tee "$work/later.txt" |
    corpus sprsound sprsound-later later
  names sprsound | awk -F_ 'NR == FNR { split($0, cells, " "); part[cells[1]] = cells[2]; next }
    { print $1, part[$1] + 0 }' "$work/later.txt" - | corpus sprsound sprsound first
  names kauh | awk -F_ '{ n = substr($1, 3); print "P" n, int(n / 3) % 3 }' | corpus kauh kauh first
  names rrujo | awk 'BEGIN { print "file,label" } { print $0 ",normal" }' >"$work/normal.csv"
  names rrujo | awk -F_ '!seen[$1]++ { print $1, n++ % 3 }' | corpus rrujo rrujo/rates.csv first
  breathkit scan --labels "$work/normal.csv" "$work/rrujo.csv" "$work/paced.csv"
  breathkit merge "$work"/{sprsound,sprsound-later}.csv --output "$work/children.csv"
  breathkit segment --method annotations "$work/children.csv" "$work/events.csv"
  breathkit merge "$work"/{children,kauh,paced}.csv |
    breathkit scan --where 'label!=Poor Quality' - "$work/recordings.csv"
}

# Each train_* function takes its output and any further options, such as --where.
detector_features() {
  breathkit featurize --kind logmel --sample-rate 4000 --set window=0.04 --set hop=0.02 \
    --set bands=24 --set fmin=50 --set fmax=1000 --where 'label!=Poor Quality' \
    "$work/sprsound.csv" "$work/frames.npz"
}
# The threshold is lower than the best for F1, at which most wheezes would be passed over.
train_detector() {
  breathkit train --model crnn --events "$work/events.csv" --set classes=false \
    --set threshold=0.225 --set validation=0 \
    --set "epochs=${EPOCHS:-20}" "${@:2}" "$work/frames.npz" "$1"
}

# SPRSound has timed events. KAUH has a label per recording, and RRuJO's are taken as normal.
sound_features() {
  python3 "$(dirname "$0")/lung_scenes.py" "$work"/{recordings,events}.csv "$data/everyday/clips.csv" "$work/scenes"
  breathkit merge "$work/events.csv" "$work/scenes/events.csv" --output "$work/all-events.csv"
  breathkit merge "$work/recordings.csv" "$work/scenes/scenes.csv" |
    breathkit featurize --kind lung-frames - "$work/sounds.npz"
}
train_sounds() {
  breathkit train --model lung-tagger --target label --events "$work/all-events.csv" \
    --set balance_by=source --set specificity=0.88 --set "epochs=${EPOCHS:-7}" \
    "${@:2}" "$work/sounds.npz" "$1"
}

# Coswara's speech, coughs and mouth breathing, and synthetic noises, are "other".
quality_features() {
  python3 "$(dirname "$0")/noises.py" "$work/noises"
  find "$work/noises" -name '*.wav' | sed 's|.*/||' | sort |
    awk 'BEGIN { print "path,subject,part,label" } { print "noises/" $0 "," $0 ",tuning,other" }' >"$work/noises.csv"
  find -L "$data/coswara" -name metadata.json | LC_ALL=C awk -F/ 'BEGIN { print "subject,part,label" }
    { print $(NF - 1) "," ($(NF - 1) >= "U" ? "a" : "tuning") ",other" }' >"$work/coswara-sheet.csv"
  breathkit scan --labels "$work/coswara-sheet.csv" "$data/coswara" "$work/coswara.csv"
  breathkit merge "$work"/{sprsound,kauh,paced,coswara,noises}.csv |
    breathkit segment --method fixed --set length=3 --set hop=4 --keep-bare - |
    breathkit featurize --kind lung-frames - "$work/quality.npz"
}
train_quality() {
  local good=()
  for label in Normal CAS DAS 'CAS & DAS' normal wheeze crackle both; do good+=(--rename "$label=good"); done
  breathkit train --model lungnet --target label "${good[@]}" --rename 'Poor Quality=poor' \
    --set odds=good:2 --set "epochs=${EPOCHS:-6}" "${@:2}" "$work/quality.npz" "$1"
}
