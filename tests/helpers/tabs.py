"""What a tab of the app would hand to its pages."""

from fishabm.viz.choosing.choice import Choice, read_setup
from fishabm.viz.hosting.computer import Computer, Watch

import fishabm


def choose(name):
    return Choice(name, fishabm.load(name))


def setup_of(name, given):
    return read_setup(choose(name), given)


def watch():
    return Watch(Computer())
