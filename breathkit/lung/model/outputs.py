"""What a ``lung-tagger``'s graph gives for every fourth frame. Stored models rely on this layout.

The first five columns are the mean of its networks, and a model of release 0.2 has no others.
"""

ENDS = slice(0, 2)  # the distances to a breath's start and end, in frames
BREATH, WHEEZE, CRACKLE = 2, 3, 4  # logits, as are all that follow
FINDINGS = slice(WHEEZE, CRACKLE + 1)
SCREEN = slice(5, 8)  # mostly heart, poor quality, and no chest sound
EACH_NETWORK = slice(8, None)  # the wheeze and the crackle of one network after another
