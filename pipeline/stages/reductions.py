"""The runs' reductions in the lake, in a few files that check themselves. A night rewrites only those that changed."""

import re
from itertools import accumulate, pairwise

import numpy as np

from drawbar.pipeline.reduce.kept import KeptReductions
from drawbar.pipeline.store.array_file import load_arrays, save_arrays
from drawbar.pipeline.store.files import fingerprint, named_like, remove
from drawbar.pipeline.store.state import Store

RUNS_IN_A_FILE = 100
"""A few megabytes: quick to write again, and thousands of trips are still few files."""
_FILE = re.compile(r"runs-[0-9a-f]{24}\.reduced")


class LakeReductions:
    """What the last calibration in `store` kept, and that of any store `beneath` it, to which nothing is written.

    A file that is damaged is passed over. If the runs are to be read `afresh`, all are.
    """

    def __init__(self, store: Store, beneath: Store | None = None, afresh: bool = False) -> None:
        self._folder, self._sound, earlier = store.reduced, set[str](), dict[str, bytes]()
        homes = [] if afresh else filter(None, (beneath, store))
        for path in (path for home in homes for path in named_like(home.reduced, _FILE)):
            if arrays := load_arrays(path, path.name):
                self._sound.add(path.name)
                contents = (arrays["contents"][start:end].tobytes() for start, end in pairwise(arrays["edges"]))
                earlier.update(zip(arrays["keys"].tolist(), contents, strict=True))
        self.kept = KeptReductions(earlier)

    def save(self) -> None:
        """Keep those that were used, and no others. Each file is named by its keys, so one that is there is right."""
        keys = list(self.kept.used)
        groups = (keys[first : first + RUNS_IN_A_FILE] for first in range(0, len(keys), RUNS_IN_A_FILE))
        wanted = {f"runs-{fingerprint(group)}.reduced": group for group in groups}
        for name in wanted.keys() - self._sound:
            contents = [self.kept.used[key] for key in wanted[name]]
            arrays = {
                "keys": np.array(wanted[name]),
                "edges": np.array([0, *accumulate(map(len, contents))]),
                "contents": np.frombuffer(b"".join(contents), np.uint8),
            }
            save_arrays(self._folder / name, arrays, name)
        for path in named_like(self._folder, _FILE):
            if path.name not in wanted and path.is_file():
                remove(path)
