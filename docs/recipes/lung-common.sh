# shellcheck shell=bash
# The tables and the training commands of the bundled models, for lung-build.sh and lung-score.sh.
# DATA holds the folders sprsound, kauh, rrujo and coswara.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"
mkdir -p "$out/work"
work=$out/work

# The people in the parts a and b were never scored while settings were chosen.
names() { find -L "$data/$1" -type f \( -name '*.wav' -o -name '*.flac' \) | sed 's|.*/||'; }
names sprsound | awk -F_ 'BEGIN { print "subject,corpus,part" }
  !seen[$1]++ { print $1 ",sprsound," ($1 % 5 == 1 ? "a" : $1 % 5 == 2 ? "b" : "tuning") }' >"$work/sprsound-sheet.csv"
names kauh | awk -F_ 'BEGIN { print "subject,corpus,part" } { n = substr($1, 3) }
  !seen[n]++ { print "P" n ",kauh," (n % 6 == 1 ? "a" : n % 6 == 4 ? "b" : "tuning") }' >"$work/kauh-sheet.csv"
names rrujo | awk 'BEGIN { print "file,corpus,part,label" }
  { print $0 ",rrujo,tuning,normal" }' >"$work/rrujo-sheet.csv"
breathkit scan --labels "$work/sprsound-sheet.csv" "$data/sprsound" "$work/sprsound.csv"
breathkit scan --labels "$work/kauh-sheet.csv" --where 'label!=other' "$data/kauh" "$work/kauh.csv"
breathkit scan --labels "$work/rrujo-sheet.csv" "$data/rrujo/rates.csv" "$work/rrujo.csv"
breathkit segment --method annotations "$work/sprsound.csv" "$work/events.csv"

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

# KAUH has a label per recording, which each of its breaths takes. RRuJO's are taken as normal.
sound_features() {
  breathkit segment --method lung --set threshold=0.35 --keep-bare "$work/kauh.csv" "$work/kauh-breaths.csv"
  breathkit segment --method fixed --set length=3 --set hop=24 "$work/rrujo.csv" "$work/rrujo-chunks.csv"
  breathkit merge "$work/events.csv" "$work/kauh-breaths.csv" "$work/rrujo-chunks.csv" |
    breathkit featurize --kind lung-frames --kind lung - "$work/sounds.npz"
}
train_sounds() {
  breathkit train --model lungnet --target label --segment-with lung \
    --rename Normal=normal --rename 'Fine Crackle=crackle' --rename 'Coarse Crackle=crackle' \
    --rename Wheeze=wheeze --rename Rhonchi=wheeze --rename Stridor=wheeze --rename Wheeze+Crackle=both \
    --set normal=normal --set balance_by=corpus --set odds=normal:0.33 \
    --set networks=3 --set "epochs=${EPOCHS:-12}" "${@:2}" "$work/sounds.npz" "$1"
}

# Coswara's speech, coughs and mouth breathing, and synthetic noises, are "other".
quality_features() {
  python3 "$(dirname "$0")/noises.py" "$work/noises"
  find "$work/noises" -name '*.wav' | sed 's|.*/||' | sort |
    awk 'BEGIN { print "path,subject,part,label" } { print "noises/" $0 "," $0 ",tuning,other" }' >"$work/noises.csv"
  find -L "$data/coswara" -name metadata.json | LC_ALL=C awk -F/ 'BEGIN { print "subject,part,label" }
    { print $(NF - 1) "," ($(NF - 1) >= "U" ? "a" : "tuning") ",other" }' >"$work/coswara-sheet.csv"
  breathkit scan --labels "$work/coswara-sheet.csv" "$data/coswara" "$work/coswara.csv"
  breathkit merge "$work"/{sprsound,kauh,rrujo,coswara,noises}.csv |
    breathkit segment --method fixed --set length=3 --set hop=4 --keep-bare - |
    breathkit featurize --kind lung-frames - "$work/quality.npz"
}
train_quality() {
  local good=()
  for label in Normal CAS DAS 'CAS & DAS' normal wheeze crackle both; do good+=(--rename "$label=good"); done
  breathkit train --model lungnet --target label "${good[@]}" --rename 'Poor Quality=poor' \
    --set odds=good:2 --set "epochs=${EPOCHS:-6}" "${@:2}" "$work/quality.npz" "$1"
}
