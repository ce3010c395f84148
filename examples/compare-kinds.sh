#!/usr/bin/env bash
# Compare kinds of features on the same rows and folds, with paired intervals against the first.
# DATA is a corpus, or a folder whose labels.csv has the columns path, subject and TARGET.
#   TARGET   what to predict; by default label
#   KINDS    kinds, or encoders: a Hugging Face folder or name, or an .onnx file. Settings follow
#            after commas, as in "mfcc-stats lung,sample_rate=8000 wav2vec2-base/,layer=6"
#   WHERE    a condition on the rows;  MODEL  by default logistic;  BY  recording or subject
set -euo pipefail

if [[ $# -ne 2 || ! -d $1 ]]; then
  echo "usage: $0 DATA_FOLDER OUT_FOLDER" >&2
  exit 2
fi
data=$1 out=$2
mkdir -p "$out"
[[ ! -f $data/labels.csv ]] || data=$data/labels.csv

breathkit scan --quality ${WHERE:+--where "$WHERE"} "$data" "$out/rows.csv"
names=()
for entry in ${KINDS:-mfcc-stats spectral voice}; do
  IFS=, read -ra parts <<<"$entry"
  options=(--kind "${parts[0]}") name=$(basename "${parts[0]}" .onnx)
  [[ ${parts[0]} != */* && ${parts[0]} != *.onnx && ! -d ${parts[0]} ]] || options=(--kind embedding --encoder "${parts[0]}")
  for pair in "${parts[@]:1}"; do options+=(--set "$pair"); done
  [[ " ${names[*]} " != *" $name "* ]] || name=$name-$((${#names[@]} + 1))
  breathkit featurize "${options[@]}" "$out/rows.csv" "$out/$name.npz"
  names+=("$name")
done

# A kind may skip a row that another takes. Folds are dealt alike only if the rows are the same.
python3 - "$out" "${names[@]}" <<'END'
import sys

import breathkit

files = [f"{sys.argv[1]}/{name}.npz" for name in sys.argv[2:]]
each = [breathkit.read(file) for file in files]
keys = [list(zip(one.table.column("path"), one.table.spans())) for one in each]
shared = set.intersection(*map(set, keys))
for file, features, own in zip(files, each, keys):
    features.take(row for row, key in enumerate(own) if key in shared).save(file)
END

others=()
for name in "${names[@]}"; do
  breathkit crossval --quiet --folds "${FOLDS:-5}" --model "${MODEL:-logistic}" \
    --target "${TARGET:-label}" "$out/$name.npz" "$out/$name.csv"
  [[ $name == "${names[0]}" ]] || others+=(--compare "$out/$name.csv")
done
breathkit evaluate ${BY:+--by "$BY"} "${others[@]}" "$out/${names[0]}.csv" | tee "$out/comparison.txt"
