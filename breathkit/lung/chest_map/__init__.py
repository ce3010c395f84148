"""A subject's auscultation sites, on the front and the back of a torso."""
