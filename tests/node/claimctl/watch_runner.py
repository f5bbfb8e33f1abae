"""A `claimctl watch` that is running."""

import json
import queue
import threading
import time

PATIENCE = 120


class Running:
    def __init__(self, ctl, process):
        self.ctl, self.process, self.lines = ctl, process, queue.Queue()
        threading.Thread(target=lambda: [self.lines.put(it) for it in process.stderr], daemon=True).start()

    def says(self, text):
        while text not in (line := self.lines.get(timeout=PATIENCE)):
            assert not line.startswith(("ALARM", "error")), line
        return line

    def has_judged(self, block):
        give_up = time.monotonic() + PATIENCE
        while json.loads(next(self.ctl.folder.glob("watch-*.json")).read_text())["block"] < block:
            assert self.process.poll() is None and time.monotonic() < give_up
            time.sleep(0.02)

    def report(self):
        assert self.process.wait(PATIENCE) == 4
        return json.loads(self.process.stdout.read())
