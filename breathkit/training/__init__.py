"""What ``train`` and ``crossval`` share: the study that they prepare, and its folds."""
