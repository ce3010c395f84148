"""The model ``lung-tagger``, which finds breaths, wheezes and crackles.

Only ``batches``, ``training`` and the networks need torch; a verdict does not.
"""
