"""The parts of a section that only methods of slices model."""

from ..section import Section


def refuse_unmodelled(section: Section, varying: set[str]) -> None:
    """``varying`` has the quantity of each feature."""
    remedy = "Use LimitEquilibrium"
    if section.supports:
        raise ValueError(
            f"Finite elements do not model supports. {remedy}, or leave them out on purpose with "
            "dataclasses.replace(section, supports=())."
        )
    for name in sorted({zone.material for zone in section.zones}):
        material = section.materials[name]
        if material.can_fail and (material.envelope or material.above_water):
            law = "an envelope" if material.envelope else "an envelope above_water"
            raise ValueError(
                f"Finite elements take Mohr-Coulomb's law only, but {name!r} has {law}. {remedy}."
            )
    angles = [at.angle for at in section.surcharges] + [at.angle for at in section.line_loads]
    inclined = any(angle != -90 for angle in angles) or "angle" in varying
    for name, is_given in {
        "suction_angle": any(at.suction_angle for at in section.materials.values())
        or "suction_angle" in varying,
        "water other than one piezometric_line": not section._water.is_one_line,
        "kv": section.kv or "kv" in varying,
        "inclined loads": inclined or any(at.direction == "normal" for at in section.surcharges),
    }.items():
        if is_given:
            raise ValueError(f"Finite elements do not model {name}. {remedy}.")
