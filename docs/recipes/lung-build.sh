#!/usr/bin/env bash
# Rebuild the bundled lung models on all people. Copy them from OUT to breathkit/bundled/.
# Users' stored models rely on the released detector lung, so that one is never replaced.
# shellcheck source=docs/recipes/lung-common.sh
source "$(dirname "$0")/lung-common.sh"

tables
for model in ${MODELS:-lung-sounds lung lung-quality}; do
  case $model in
    lung) detector_features; train_detector "$out/lung.npz" ;;
    lung-sounds) sound_features; train_sounds "$out/lung-sounds.npz" ;;
    lung-quality) quality_features; train_quality "$out/lung-quality.npz" ;;
    *) echo "there is no bundled model $model" >&2; exit 2 ;;
  esac
done
