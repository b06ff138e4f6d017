"""EXAC1: an alternator exciter with a diode rectifier (IEEE 1981 type AC1)."""

from dataclasses import replace

from emberline.engine.dynamics.model import Site, Values
from emberline.engine.dynamics.models import esac1a


def initialise(p: Values, x: Values, port: Values, site: Site) -> None:
    """It is ESAC1A with one pair of limits, which hold the amplifier itself."""
    p.vamin, p.vamax = p.vrmin, p.vrmax
    esac1a.MODEL.initialise(p, x, port, site)


MODEL = replace(
    esac1a.MODEL,
    name="EXAC1",
    constants="tr tb tc ka ta vrmax vrmin te kf tf kc kd ke e1 se1 e2 se2",
    derived=f"{esac1a.MODEL.derived} vamin vamax",
    initialise=initialise,
    ordered="vrmin vrmax",
)
