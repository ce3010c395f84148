#!/usr/bin/env bash
# Rao et al., "Automatic Prediction of Spirometry Readings from Cough and Wheeze for Monitoring
# of Asthma Severity"
# DATA holds labels.csv or readings.csv, with no quoted cells, and with the columns path, subject,
# fev1 and fvc in litres, and either fev1_pct or sex (M or F), age and height_cm.
# For recordings of several coughs, set METHOD=cough.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"
FOLDS=${FOLDS:-loso}
readings=$(input labels.csv readings.csv)

# The FEV1/FVC ratio, and FEV1 as a percentage of the ECSC reference value for adults.
LC_ALL=C awk -F, -v OFS=, '
  { sub(/\r$/, "") }
  NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; print "file,ratio,fev1_pct"; next }
  {
    fev1 = $at["fev1"]; ratio = percent = ""
    if (fev1 > 0 && $at["fvc"] > 0) ratio = fev1 / $at["fvc"]
    if ("fev1_pct" in at) percent = $at["fev1_pct"]
    else if (fev1 > 0 && $at["height_cm"] > 0 && $at["age"] > 0) {
      metres = $at["height_cm"] / 100; age = $at["age"] < 25 ? 25 : $at["age"]
      if ($at["sex"] == "M") percent = 100 * fev1 / (4.30 * metres - 0.029 * age - 2.49)
      if ($at["sex"] == "F") percent = 100 * fev1 / (3.95 * metres - 0.025 * age - 2.60)
    }
    print $at["path"], ratio, percent
  }' "$readings" >"$out/derived.csv"

rows=$out/recordings.csv
breathkit scan --labels "$out/derived.csv" "$readings" "$rows"
if [[ -n ${METHOD:-} ]]; then
  breathkit segment --method "$METHOD" "$rows" "$out/segments.csv"
  rows=$out/segments.csv
fi
breathkit featurize --kind ssd "$rows" "$out/ssd.npz"

targets=()
for name in ${TARGETS:-fev1 fvc ratio fev1_pct}; do targets+=(--target "$name"); done
for select in all forward ranked; do
  predict "$select" ssd --model svr --set "select=$select" "${targets[@]}"
  report "$select" "$select" --by subject
  report "$select-severity" "$select" --by subject --where target=fev1_pct --severity
done
