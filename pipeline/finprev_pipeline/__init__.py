"""From parameter files to a site. The statistics are in `finprev`.

Data moves one way: inputs, then results and studies, then report, then build. `commands` and `cli`
start it all. Only the names that `finprev` and `finprev.report` forward are public.
"""

from pathlib import Path

import finprev

LIBRARY = Path(finprev.__file__).parent
PIPELINE = Path(__file__).parent
