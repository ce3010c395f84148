"""All of ``lung-tagger`` that needs no torch: what it learns from, and how it gives a verdict."""
