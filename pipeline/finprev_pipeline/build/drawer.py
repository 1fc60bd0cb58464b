"""vl-convert in a process of its own, since it is slow to start and would hold up every thread.

Each request is a line of JSON, and so is its answer.
"""

import json
import subprocess
import sys
from contextlib import suppress
from typing import Any

from finprev_pipeline.build import BuildError
from finprev_pipeline.report import vega

LIBRARIES = {"libraries": True}
"""The request for Vega, Vega-Lite and Vega-Embed as one script."""


class Drawer:
    """It starts at once, so that it is ready when the first chart is. One thread may ask."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="ascii",
        )

    def ask(self, request: dict[str, Any]) -> str:
        """`LIBRARIES`, or the arguments of `vega.svg`."""
        assert self.process.stdin and self.process.stdout
        try:
            print(json.dumps(request), file=self.process.stdin, flush=True)
            answer = json.loads(self.process.stdout.readline())
        except (OSError, ValueError):
            answer = {"error": "vl-convert stopped. It may have run out of memory."}
        if "error" in answer:
            raise BuildError(answer["error"])
        return str(answer["text"])

    def close(self) -> None:
        """Safe from any thread."""
        self.process.kill()
        with suppress(OSError, ValueError), self.process:
            pass  # leaving closes the pipes, and waits


def _serve() -> None:
    import vl_convert

    vega.svg({"mark": "point", "data": {"values": []}})  # the first takes ten times as long
    for line in sys.stdin:
        request = json.loads(line)
        try:
            if request == LIBRARIES:
                answer = {"text": vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")}
            else:
                answer = {"text": vega.svg(**request)}
        except ValueError as error:
            answer = {"error": " ".join(str(error).partition("\n    at ")[0].split())}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _serve()
