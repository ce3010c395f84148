#!/usr/bin/env bash
# Rebuild the bundled models on all people. Copy them from OUT to breathkit/bundled/.
# lung-sounds uses the installed detector, so after a change to that, install it and run again.
# shellcheck source=docs/recipes/lung-common.sh
source "$(dirname "$0")/lung-common.sh"

for model in ${MODELS:-lung lung-sounds lung-quality}; do
  case $model in
    lung) detector_features; train_detector "$out/lung.npz" ;;
    lung-sounds) sound_features; train_sounds "$out/lung-sounds.npz" ;;
    lung-quality) quality_features; train_quality "$out/lung-quality.npz" ;;
    *) echo "there is no bundled model $model" >&2; exit 2 ;;
  esac
done
