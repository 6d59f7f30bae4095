"""Talking to a bierd."""

import json

import yaml

from .system import program, run, wait_for


class BierdControl:
    """For a class that has `run_dir`, `config_file` and `log_file`."""

    def bierctl(self, *arguments, **options):
        return run(program("bierctl"), "--run-dir", self.run_dir, *arguments, **options)

    def json(self, *arguments, **options):
        return json.loads(self.bierctl(*arguments, "--json", **options).stdout)

    def show(self, topic):
        """The whole answer, such as {"neighbors": [...]}."""
        return self.json("show", topic)

    def wait_ready(self):
        wait_for(lambda: self.show("status")["ready"], "bierd to be ready")

    def neighbors_up(self):
        return [neighbor for neighbor in self.show("neighbors")["neighbors"] if neighbor["state"] == "up"]

    def next_hops(self, sub_domain=0, bsl=256):
        """{BFR-id: its next hops}, over all sets."""
        return {
            entry["bfr-id"]: entry["next-hops"]
            for table in self.show("bift")["bifts"]
            if (table["sub-domain"], table["bsl"]) == (sub_domain, bsl)
            for entry in table["entries"]
        }

    def log(self):
        return self.log_file.read_text(errors="replace")

    def read_config(self):
        return yaml.safe_load(self.config_file.read_text())

    def write_config(self, config):
        """Takes a dict or text."""
        self.config_file.write_text(config if isinstance(config, str) else yaml.safe_dump(config))

    def reload(self, config=None, **options):
        if config is not None:
            self.write_config(config)
        return self.bierctl("reload", **options)
