"""Runs bierd, FRR and BIRD in network namespaces, and sends real traffic through them.

A Lab is built by bierlab from a description. A Network is built by hand, for what a lab file cannot say.
Both are made of Nodes, on which Streams and Captures work alike. Programs come from $BIERD_BIN, or build/bin.
"""

from .capture import Capture
from .daemons import Bierd, Bird, Frr
from .lab import Lab, LabNode
from .network import Network
from .node import Node
from .streams import Report, Stream, deliver
from .system import ROOT, SANITIZED, program, run, unique_name, wait_for

__all__ = [
    "ROOT",
    "SANITIZED",
    "Bierd",
    "Bird",
    "Capture",
    "Frr",
    "Lab",
    "LabNode",
    "Network",
    "Node",
    "Report",
    "Stream",
    "deliver",
    "program",
    "run",
    "unique_name",
    "wait_for",
]
