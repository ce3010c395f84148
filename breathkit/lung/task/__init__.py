"""The task of ``lung-tagger``: from labels to targets, and from sound to rows and verdicts."""
