#!/usr/bin/env bash
# A real pretrained encoder, from its weights to a model that predicts from audio: sex from coughs.
# DATA is Coswara. First run: pip install --no-deps resemblyzer
set -euo pipefail

if [[ $# -ne 2 || ! -d $1 ]]; then
  echo "usage: $0 DATA_FOLDER OUT_FOLDER" >&2
  exit 2
fi
data=$1 out=$2
mkdir -p "$out"

python3 "$(dirname "$0")/resemblyzer_to_onnx.py" "$out/resemblyzer.onnx"
# It was trained on 1.6 s of mel power in 40 bands, from sound at -30 dB.
breathkit featurize --kind embedding --encoder "$out/resemblyzer.onnx" \
  --set input=mel --set bands=40 --set scale=power --set window=1.6 --set hop=0.8 --set level=-30 \
  --where sound=cough-heavy "$data" "$out/coughs.npz"
breathkit crossval --model logistic --target sex "$out/coughs.npz" | breathkit evaluate -

# The model carries the encoder inside it. These people were in training, so this is no score.
breathkit train --model logistic --target sex "$out/coughs.npz" "$out/model.npz"
breathkit predict --where sound=cough-heavy "$out/model.npz" "$data" "$out/predictions.csv"
