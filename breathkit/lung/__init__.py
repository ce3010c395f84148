"""The lung tagger's model and task, the measurements, and the chest map.

The folders below this one never import it. They name its kinds, its method, its model and its task
in their tables, which load each on first use.
"""
