"""Stands in for the browser: reports actions, and keeps what the kernel sends ahead."""

import json
import zlib


class Hand:
    def __init__(self, view):
        assert view.widget
        self.dashboard, self.count, self.place = view._dashboard, 0, ["away", None]
        self.page = f"page {len(self.dashboard._done)}"
        self.received = {"frames": [], "stages": [], "links": [], "grids": []}
        self.dashboard.figure.send = self._receive
        self.report([])

    def _receive(self, _, buffers):
        for name, items in json.loads(zlib.decompress(buffers[0])).items():
            self.received[name] += items

    def report(self, actions):
        hand = {"page": self.page, "actions": actions, "near": self.place}
        self.dashboard.figure.set_state({"hand": hand})

    def act(self, action):
        self.count += 1
        self.report([[self.count, action]])

    def rest(self, place, which=None, slices=100_000):
        """Stay on something until the kernel has prepared all that it will."""
        self.place = [place, which]
        self.report([])
        self.dashboard.ahead._acted = 0
        for _ in range(slices):
            if self.dashboard._work() is None:
                break
        return self.received
