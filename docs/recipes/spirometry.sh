#!/usr/bin/env bash
# Rao et al., "Automatic Prediction of Spirometry Readings from Cough and Wheeze for Monitoring
# of Asthma Severity"
# DATA holds labels.csv or readings.csv, with no quoted cells, and with the columns path, subject,
# fev1 and fvc in litres, and either fev1_pct and fvc_pct, or sex (M or F), age and height_cm.
# For recordings of several coughs, set METHOD=cough; for uncut ones with other sounds, METHOD=coughs.
# If it has a column sound, SOUNDS="cough wheeze" scores each by itself, and cuts only the coughs.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"
FOLDS=${FOLDS:-loso}
readings=$(input labels.csv readings.csv)

# The FEV1/FVC ratio, and FEV1 and FVC as percentages of the ECSC reference values for adults.
LC_ALL=C awk -F, -v OFS=, '
  { sub(/\r$/, "") }
  NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; print "file,ratio,fev1_pct,fvc_pct"; next }
  function cell(name) { return name in at ? $at[name] : "" }
  function percent(name, male, female) {
    if ((name "_pct") in at) return cell(name "_pct")
    if (!(cell(name) > 0 && metres > 0 && cell("age") > 0)) return ""
    return cell("sex") == "M" ? 100 * cell(name) / male : cell("sex") == "F" ? 100 * cell(name) / female : ""
  }
  {
    metres = cell("height_cm") / 100; age = cell("age") < 25 ? 25 : cell("age")
    print cell("path"), (cell("fev1") > 0 && cell("fvc") > 0 ? cell("fev1") / cell("fvc") : ""),
      percent("fev1", 4.30 * metres - 0.029 * age - 2.49, 3.95 * metres - 0.025 * age - 2.60),
      percent("fvc", 5.76 * metres - 0.026 * age - 4.34, 4.43 * metres - 0.026 * age - 2.89)
  }' "$readings" >"$out/derived.csv"

# experiment PREFIX METHOD [scan options]
experiment() {
  local name=$1 rows=$out/$1recordings.csv targets=() body=()
  breathkit scan --labels "$out/derived.csv" "${@:3}" "$readings" "$rows"
  case $2 in
    "") ;;
    coughs) breathkit predict coughs "$rows" "$out/${name}segments.csv" ;;
    *) breathkit segment --method "$2" "$rows" "$out/${name}segments.csv" ;;
  esac
  breathkit featurize --kind ssd "$([[ -z $2 ]] && echo "$rows" || echo "$out/${name}segments.csv")" "$out/${name}ssd.npz"

  for target in ${TARGETS:-fev1 fvc ratio fev1_pct fvc_pct}; do
    [[ -z $(column "$target" "$rows") ]] || targets+=(--target "$target")
  done
  for select in ${SELECT:-all forward ranked}; do
    predict "$name$select" "${name}ssd" --model svr --set "select=$select" "${targets[@]}"
    report "$name$select" "$name$select" --by subject
    if [[ ${targets[*]} == *fev1_pct* ]]; then
      report "$name$select-severity" "$name$select" --by subject --where target=fev1_pct --severity
    fi
  done

  # What does the sound add to what is known of the body?
  for title in age sex height_cm; do
    [[ $(sed -n 1p "$rows") != *",$title,"* ]] || body+=(--covariate "$title")
  done
  ((${#body[@]})) || return 0
  predict "${name}body" "${name}ssd" --model svr --target fev1 --target fvc "${body[@]}" --no-audio
  predict "${name}body-and-sound" "${name}ssd" --model svr --target fev1 --target fvc "${body[@]}"
  report "${name}body" "${name}body" --by subject --compare "$out/${name}body-and-sound.csv"
  report "${name}body-and-sound" "${name}body-and-sound" --by subject
}

[[ -n ${SOUNDS:-} ]] || experiment "" "${METHOD:-}"
for sound in ${SOUNDS:-}; do
  experiment "$sound-" "$([[ $sound != cough ]] || echo "${METHOD:-cough}")" --where "sound=$sound"
done
