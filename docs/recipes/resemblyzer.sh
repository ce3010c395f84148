#!/usr/bin/env bash
# A real pretrained encoder, from its weights to a model that predicts from audio: sex from coughs.
# DATA is Coswara. First run: pip install --no-deps resemblyzer
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

python3 "$(dirname "$0")/resemblyzer_to_onnx.py" "$out/resemblyzer.onnx"
# It was trained on 1.6 s of mel power in 40 bands, from sound at -30 dB.
breathkit featurize --kind embedding --encoder "$out/resemblyzer.onnx" \
  --set input=mel --set bands=40 --set scale=power --set window=1.6 --set hop=0.8 --set level=-30 \
  --where sound=cough-heavy "$data" "$out/coughs.npz"
score resemblyzer coughs --model logistic --target sex

# The model carries the encoder inside it. These people were in training, so this is no score.
breathkit train --model logistic --target sex "$out/coughs.npz" "$out/model.npz"
breathkit predict --where sound=cough-heavy "$out/model.npz" "$data" "$out/predictions.csv"
