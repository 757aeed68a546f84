"""The parts of a section that only methods of slices model."""

from ..section import Section


def refuse_unmodelled(section: Section) -> None:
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
