"""The kinds of place, each with its settings beside it."""

from fishabm.engine.place import Place
from fishabm.places.collector import Collector
from fishabm.places.dam import Dam
from fishabm.places.estuary import Estuary
from fishabm.places.fishery.fishery import Fishery
from fishabm.places.hatchery.hatchery import Hatchery
from fishabm.places.ocean import Ocean
from fishabm.places.reservoir import Reservoir
from fishabm.places.stretch import Stretch

KINDS: dict[str, type[Place]] = {
    "reservoir": Reservoir,
    "collector": Collector,
    "river": Stretch,
    "dam": Dam,
    "fishery": Fishery,
    "estuary": Estuary,
    "ocean": Ocean,
    "hatchery": Hatchery,
}
