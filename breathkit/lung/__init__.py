"""The lung tagger's model and task, the measurements, and the chest map."""
