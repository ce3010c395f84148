"""Reports and pictures. All but ``report`` and ``grids`` load matplotlib, so import them late."""

import logging

# With a read-only home it reports at length that it keeps its font list in a temporary folder.
logging.getLogger("matplotlib").setLevel(logging.ERROR)
