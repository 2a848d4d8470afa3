"""Simulated interpreters who behave as the labelling page does: each save is sent again until it is acknowledged."""

import csv
import io
import threading
import uuid
from collections import Counter

from tests.deployed.installation import labels_for
from tests.servers import wait_for


class Crew:
    def __init__(self, site):
        self.site, self.stopping = site, threading.Event()
        self.acknowledged, self.failures, self.errors = {}, [], []
        self.threads = [threading.Thread(target=self.work, args=[name]) for name in site.tokens if name != "sam"]

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, fault, *_):
        self.stopping.set()
        for thread in self.threads:
            thread.join()
        assert fault or not self.errors

    def insist(self, *request, body):
        def answered():
            try:
                response = self.site.call(*request, json=body)
            except OSError:
                self.failures.append((None, ""))
                raise
            if response.status >= 500:
                self.failures.append((response.status, response.data.decode()))
            return response.status < 500 and response

        response = wait_for(answered)
        assert response.status in (200, 201), (response.status, response.data)
        return response.json()

    def work(self, name):
        try:
            while not self.stopping.wait(0.01):
                offer, key = self.insist(name, "POST", "projects/1/next/", body={}), uuid.uuid4()
                labels = labels_for(offer, "cropland" if key.int % 3 else "forest")
                self.insist(name, "PUT", f"interpretations/{key}/", body=labels)
                self.acknowledged[key] = labels
        except Exception as error:
            self.errors.append(error)

    def save_more(self, count=20):
        wanted = len(self.acknowledged) + count
        wait_for(lambda: self.errors or len(self.acknowledged) >= wanted)

    def assert_nothing_lost_or_doubled(self):
        for key, labels in self.acknowledged.items():
            stored = self.site.call("sam", "GET", f"interpretations/{key}/").json()
            assert {name: stored[name] for name in labels} == labels
        assert max(Counter(labels["assignment"] for labels in self.acknowledged.values()).values()) == 1
        history = list(csv.DictReader(io.StringIO(self.site.export("history").decode("utf-8-sig"))))
        assert len(history) == 25 * len(self.acknowledged)
