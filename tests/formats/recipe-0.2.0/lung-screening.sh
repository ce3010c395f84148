#!/usr/bin/env bash
# Mukherjee et al., "Automatic lung health screening using respiratory sounds"
# DATA is ICBHI or SPRSound, or a folder whose labels.csv or cycles.csv has the columns path,
# subject and label, with the label "normal" for healthy cycles.
# SWEEPS=1 adds the sweeps of the momentum and the learning rate.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

cycles=$(input labels.csv cycles.csv) target='label!=normal'
if [[ -d $cycles ]]; then
  cycles=$out/cycles.csv target=abnormal
  breathkit segment --method annotations "$data" "$cycles"
fi

# The paper's best perceptron, on each size of descriptor. 4 kHz is ICBHI's lowest rate.
mlp=(--model mlp --set activation=sigmoid --set solver=sgd --set learning_rate=0.5
  --set momentum=0.2 --set hidden=16 --set "epochs=${EPOCHS:-500}" --target "$target")
for size in ${DIMENSIONS:-10 20 30 40 50}; do
  breathkit featurize --kind lpcc --sample-rate 4000 --set "dimensions=$size" "$cycles" "$out/lpcc-$size.npz"
  score "mlp-$size" "lpcc-$size" "${mlp[@]}"
done
score leaky-mlp-30 lpcc-30 "${mlp[@]}" --split rows

# Its sweeps, of the momentum at a learning rate of 0.3, and of the learning rate.
if [[ -n ${SWEEPS:-} ]]; then
  for value in 0.1 0.2 0.3 0.4 0.5; do
    score "momentum-$value" lpcc-30 "${mlp[@]}" --set learning_rate=0.3 --set "momentum=$value"
  done
  for value in 0.1 0.2 0.3 0.4 0.5 0.6; do
    score "rate-$value" lpcc-30 "${mlp[@]}" --set "learning_rate=$value"
  done
fi

# Its comparison. binned-bayes and tree are equivalents of its Bayes net and decision table.
for model in ${MODELS:-naive-bayes binned-bayes svm linear-svm logistic rbf-net tree rnn}; do
  options=(--model "$model" --target "$target")
  [[ $model != rnn ]] || options+=(--set "epochs=${EPOCHS:-100}" --set patience=10 --set batch=64)
  score "$model" lpcc-30 "${options[@]}"
  score "leaky-$model" lpcc-30 "${options[@]}" --split rows
done
