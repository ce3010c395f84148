#!/usr/bin/env bash
# Solanki et al., "Do Vocal Breath Sounds Encode Gender Cues for Automatic Gender Classification?"
# DATA is Coswara, or a folder whose labels.csv has the columns path, subject and sex.
# shellcheck source=docs/recipes/common.sh
source "$(dirname "$0")/common.sh"

only=(--where 'sex!=')
[[ -f $data/labels.csv ]] || only+=(--where sound=breathing-deep)
breathkit scan "${only[@]}" "$(input labels.csv)" "$out/recordings.csv"
# Early stopping on a small corpus would keep a network that has hardly begun to learn.
network=(--target sex --set "epochs=${EPOCHS:-300}" --set "least_steps=${STEPS:-300}" --set patience=15)
# Analyse the whole band that all the recordings have.
rate=$(column sample_rate "$out/recordings.csv" | sort -n | sed -n 1p)
featurize() { breathkit featurize --sample-rate "$rate" "$@"; }

# Questions 1 and 2: whole cycles, as images and as MFCC statistics.
breathkit segment --method breath --set cycles=true "$out/recordings.csv" "$out/cycles.csv"
featurize --kind mel-image "$out/cycles.csv" "$out/images.npz"
featurize --kind mfcc-stats "$out/cycles.csv" "$out/cycles.npz"
score cycles-cnn2d images --model cnn2d "${network[@]}"
score cycles-cnn-lstm cycles --model cnn-lstm "${network[@]}"

# Question 3: chunks that ignore the cycles.
for seconds in ${CHUNKS:-1 2 3 4 5}; do
  breathkit segment --method fixed --set "length=$seconds" "$out/recordings.csv" |
    featurize --kind mfcc-stats - "$out/chunks-${seconds}s.npz"
  score "chunks-${seconds}s" "chunks-${seconds}s" --model cnn-lstm "${network[@]}"
done

# Question 4: some of the 300 frames of a 3 s chunk.
for frames in ${FRAMES:-10 50 100 200}; do
  featurize --kind mfcc-stats --set "frames=$frames" "$out/chunks-3s.npz" "$out/frames-$frames.npz"
  score "frames-$frames" "frames-$frames" --model cnn-lstm "${network[@]}"
done

# Question 5: draws of 100 frames from the whole recording.
breathkit segment --method repeat --set count=5 "$out/recordings.csv" |
  featurize --kind mfcc-stats --set frames=100 - "$out/draws.npz"
score draws draws --model cnn-lstm "${network[@]}"

# An SVM for comparison; then what splitting by rows would have claimed.
score chunks-3s-svm chunks-3s --model svm --target sex
score leaky-chunks-3s-svm chunks-3s --model svm --target sex --split rows
score leaky-cycles-cnn2d images --model cnn2d "${network[@]}" --split rows
for features in cycles chunks-3s draws; do
  score "leaky-$features" "$features" --model cnn-lstm "${network[@]}" --split rows
done
