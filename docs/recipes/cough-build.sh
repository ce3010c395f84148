#!/usr/bin/env bash
# Rebuild the bundled cough counter, without the people and clips that cough-score.sh scores it on.
# Copy coughs.npz from OUT to breathkit/bundled/.
# shellcheck source=docs/recipes/cough-common.sh
source "$(dirname "$0")/cough-common.sh"

sources
train_counter coughs
