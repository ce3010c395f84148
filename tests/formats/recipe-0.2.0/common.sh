# shellcheck shell=bash
# What the recipes share. Each takes DATA and OUT, and leaves its figures in OUT/summary.csv.
# FOLDS and EPOCHS in the environment shorten a trial run.
set -euo pipefail

if [[ $# -ne 2 || ! -d $1 ]]; then
  echo "usage: $0 DATA_FOLDER OUT_FOLDER" >&2
  exit 2
fi
data=$1 out=$2
mkdir -p "$out"
echo "run,target,metric,value,low,high,baseline,n" >"$out/summary.csv"

# The input is a table in DATA with one of the given names, or else the folder itself.
input() {
  for name in "$@"; do
    if [[ -f $data/$name ]]; then echo "$data/$name" && return; fi
  done
  echo "$data"
}

# predict NAME FEATURES [crossval options]: write out-of-fold predictions to OUT/NAME.csv.
predict() {
  breathkit crossval --quiet --folds "${FOLDS:-5}" "${@:3}" "$out/$2.npz" "$out/$1.csv"
}

# report NAME PREDICTIONS [evaluate options]: print a report, and add it to the summary.
report() {
  printf '\n== %s\n' "$1"
  breathkit evaluate "${@:3}" "$out/$2.csv" | tee "$out/$1.txt"
  breathkit evaluate "${@:3}" "$out/$2.csv" "$out/$1.scores.csv" 2>/dev/null
  # Rows with an empty last cell, the scope, are those of the whole table.
  grep ',$' "$out/$1.scores.csv" | cut -d, -f1-7 | sed "s/^/$1,/" >>"$out/summary.csv"
}

# score NAME FEATURES [crossval options]: both of the above.
score() {
  predict "$@"
  report "$1" "$1"
}

# column NAME TABLE: print a column of one of breathkit's tables.
column() {
  python3 -c 'import csv, sys
for row in csv.DictReader(open(sys.argv[2], encoding="utf-8")): print(row[sys.argv[1]])' "$@"
}

# scaled_rate RATE ROWS TABLE: a paper's learning rate for its ROWS, raised as far as 0.001 for a
# smaller table, on which the same epochs are fewer steps.
scaled_rate() {
  column path "$3" | LC_ALL=C awk -v "rate=$1" -v "rows=$2" \
    'END { scaled = rate * rows / NR; print (scaled > 0.001 ? 0.001 : scaled < rate ? rate : scaled) }'
}
