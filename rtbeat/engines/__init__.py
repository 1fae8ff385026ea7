"""Features to tempo and phase, behind one small protocol."""

from rtbeat.engines.comb.engine import CombEngine
from rtbeat.engines.filter.engine import FilterEngine
from rtbeat.engines.plp import PlpEngine
from rtbeat.engines.protocol import Engine
from rtbeat.settings import Settings


def make_engine(frame_rate: float, settings: Settings) -> Engine:
    engines = {"filter": FilterEngine, "comb": CombEngine, "plp": PlpEngine}
    engine: Engine = engines[settings.engine](frame_rate, settings)
    return engine
