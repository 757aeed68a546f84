"""A dry section in the form that xslope reads."""

import tempfile
from pathlib import Path
from typing import Any

from slope import Section


def xslope_data(section: Section, **extra: Any) -> dict[str, Any]:
    """Written to a workbook and loaded again, which is xslope's supported way in. ``extra`` adds its own keys."""
    from shapely import Polygon
    from xslope.fileio import load_slope_data, save_slope_data_to_xlsx

    names = list(section.materials)
    materials = [
        {
            "name": name,
            "option": "mc",
            "u": "none",
            "gamma": material.unit_weight,
            "c": material.cohesion,
            "phi": material.friction_angle,
            "psi": material.dilation_angle,
            "E": material.youngs_modulus,
            "nu": material.poisson_ratio,
        }
        for name, material in section.materials.items()
    ]
    data = {
        "unit_system": "si",
        "gamma_water": section.water_unit_weight,
        "tcrack_depth": 0.0,
        "tcrack_water": 0.0,
        "k_seismic": 0.0,
        "materials": materials,
        "polygons": [
            {"mat_id": names.index(zone.material), "polygon": Polygon(zone.polygon)} for zone in section.zones
        ],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "section.xlsx")
        save_slope_data_to_xlsx(data | extra, path)
        return load_slope_data(path)
