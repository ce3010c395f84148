"""The model ``lung-tagger``, which finds breaths, wheezes and crackles, and its kind.

Only ``batches``, ``training`` and the networks need torch; a verdict does not.
"""
