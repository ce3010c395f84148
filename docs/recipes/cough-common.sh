# shellcheck shell=bash
# The sources and the training of the bundled cough counter, for cough-build.sh and cough-score.sh.
# DATA holds the folders coughs, everyday and coswara. SCENES and EPOCHS shorten a trial run.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"
mkdir -p "$out/work"
work=$out/work
recipe() { OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 python3 "$(dirname "$0")/$1" "${@:2}"; }

# Most bouts have no times. The rule cuts them, so the marks that are learnt are machine-made.
sources() {
  breathkit segment --method cough "$data/coughs/clips.csv" "$work/bouts.csv"
  recipe cough_sources.py "$data" "$work/bouts.csv" "$work"
}

# train_counter NAME [scan options]: make scenes of the sources that the options keep, and train.
# At 8 kHz nothing is left of what tells a telephone from a better microphone by its rate.
train_counter() {
  local folder=$work/$1
  breathkit scan --where part!=test --where label!=coswara "${@:2}" "$work/sources.csv" "$folder.csv"
  recipe cough_scenes.py "$folder.csv" "$folder" "${SCENES:-6000}"
  breathkit featurize --kind logmel --sample-rate 8000 --set window=0.025 --set hop=0.0125 \
    --set bands=48 --set fmin=60 --set fmax=3700 "$folder/scenes.csv" "$folder/frames.npz"
  breathkit train --model spotter --events "$folder/events.csv" --set bout=2 --set threshold=0.65 \
    --set "epochs=${EPOCHS:-6}" "$folder/frames.npz" "$out/$1.npz"
}
