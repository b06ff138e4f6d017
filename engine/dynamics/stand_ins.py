"""What takes the place of a model that a case lacks, or that Emberline does not have."""

import re

from emberline.engine.dynamics.model import Kind

# Round, mid-range values for a large thermal unit and for a plant that holds its reactive power. None is measured.
TYPICAL: dict[Kind, tuple[str, tuple[float, ...]]] = {
    "machine": ("GENROU", (6, 0.04, 0.8, 0.06, 4, 0, 1.8, 1.7, 0.3, 0.55, 0.22, 0.15, 0.08, 0.35)),
    "exciter": ("SEXS", (0.1, 10, 100, 0.1, -4, 5)),
    "governor": ("TGOV1", (0.05, 0.5, 1, 0, 2.1, 7, 0)),
    "converter": ("REGCA1", (1, 0.02, 10, 0.9, 0.4, 1.22, 1.2, 0.8, 0.4, -1.3, 0.02, 0.7, 99, -99, 0.7)),
    "electrical": (
        "REECB1",
        (
            *(0, 0, 1, 0, 0, 0.9, 1.1, 0.02, -0.1, 0.1, 2, 1.1, -1.1, 0, 0.05),
            *(0.44, -0.44, 1.1, 0.9, 0, 0.1, 0, 40, 0.02, 99, -99, 1, 0, 1.1, 0.02),
        ),
    ),
}

# These take the same constants, and differ only in the shape of the saturation curve or in the regulator's supply.
SAME_CONSTANTS = {"GENROE": "GENROU", "GENSAE": "GENSAL", "ESDC1A": "IEEEX1"}

_FAMILIES: dict[Kind, str] = {
    "stabiliser": r"PSS|STAB|ST2CUT|IEE2ST|IVOST|OSTB|PTIST|BEPSST",
    "machine": r"GEN|CGEN",
    "exciter": r"ES[ADSU]|EX|IEEET|IEEEX|IEE[TX]\d|SCRX|(AC|DC|ST)\d|URST|REX|BBSEX|CELIN|EMAC|IVOEX",
    "governor": r".*GOV|IEESGO|IEEEG|GAS|HYG|WSI|WSH|WPID|URGS|URCS|TURCZ|TWDM|IVOGO",
    "converter": r"REGC|WT[34]G|PVGU",
    "electrical": r"REEC|WT[34]E|PVEU",
    "plant": r"REPC",
}


def guess_kind(model: str) -> Kind | None:
    """What a model outside the catalogue does, going by PSS/E's naming. None for relays, limiters and the like."""
    return next((kind for kind, pattern in _FAMILIES.items() if re.match(pattern, model)), None)
