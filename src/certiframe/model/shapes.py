"""What a section's area implies: its second moments, its torsion constant and its dimensions."""

from __future__ import annotations

import math

from certiframe.model.section import Profile, Section

# c1, c2, c3 of c1 a + c2 a² + c3 a³.
Law = tuple[float, float, float]


def inertia_law(section: Section) -> Law:
    """For bending in the plane of the section's height. All zero for a catalogue."""
    if section.inertia is not None:
        return section.inertia
    if section.profiles is not None:
        return 0.0, 0.0, 0.0
    if section.height is not None:
        return section.height**2 / 12, 0.0, 0.0
    if section.width is not None:
        return 0.0, 0.0, 1 / (12 * section.width**2)
    if section.aspect is not None:
        return 0.0, section.aspect / 12, 0.0
    if section.height_ratio is not None and section.width_ratio is not None:
        h, b = section.height_ratio, section.width_ratio
        # b h³ − (b − 1)(h − 2)³, expanded so that nothing cancels.
        return 0.0, ((h - 2) ** 3 + b * (6 * (h - 1) ** 2 + 2)) / (12 * (2 * b + (h - 2)) ** 2), 0.0
    k = section.inner_ratio or 0.0
    return 0.0, (1 + k * k) / (4 * math.pi * (1 - k) * (1 + k)), 0.0


def weak_inertia_law(section: Section) -> Law | None:
    """For bending in the plane of its width, where that is known."""
    if section.shape in ("circle", "tube"):
        return inertia_law(section)
    if section.height is not None:
        return 0.0, 0.0, 1 / (12 * section.height**2)
    if section.width is not None:
        return section.width**2 / 12, 0.0, 0.0
    if section.aspect is not None:
        return 0.0, 1 / (12 * section.aspect), 0.0
    if section.height_ratio is not None and section.width_ratio is not None:
        h, b = section.height_ratio, section.width_ratio
        return 0.0, (2 * b**3 + (h - 2)) / (12 * (2 * b + (h - 2)) ** 2), 0.0
    return section.inertia_weak


def torsion_law(section: Section) -> Law | None:
    """Saint-Venant's constant, where it is a polynomial in the area."""
    if section.shape in ("circle", "tube"):
        return 0.0, 2 * inertia_law(section)[1], 0.0
    if section.aspect is not None:
        thin = min(section.aspect, 1 / section.aspect)
        return 0.0, thin * (1 / 3 - 0.21 * thin * (1 - thin**4 / 12)), 0.0  # Roark's formula
    if section.height_ratio is not None and section.width_ratio is not None:
        return 0.0, 1 / (3 * (2 * section.width_ratio + (section.height_ratio - 2))), 0.0  # thin open walls
    return section.torsion


def evaluate(law: Law | None, area: float) -> float | None:
    return law and area * (law[0] + area * (law[1] + area * law[2]))


def usable_profiles(section: Section) -> dict[str, Profile]:
    """By rising area. A design names a profile by its area, so of two with one area only the stiffer is used."""
    ranked = sorted((section.profiles or {}).items(), key=lambda item: (item[1].area, *stiffnesses(item[1]), item[0]))
    return dict({profile.area: (name, profile) for name, profile in ranked}.values())


def stiffnesses(profile: Profile) -> tuple[float, float, float]:
    return profile.inertia, profile.inertia_weak or 0.0, profile.torsion or 0.0


def profile_of(section: Section, area: float) -> tuple[str, Profile] | None:
    return next((item for item in usable_profiles(section).items() if item[1].area == area), None)


def dimensions(section: Section, area: float) -> dict[str, float]:
    """The sizes to draw or order. Empty where the section does not determine them."""
    if section.shape in ("circle", "tube"):
        k = section.inner_ratio or 0.0
        diameter = math.sqrt(4 * area / (math.pi * (1 - k * k)))
        return {"diameter": diameter} | ({"wall": diameter * (1 - k) / 2} if section.shape == "tube" else {})
    if section.shape == "rectangle":
        height = section.height or (area / section.width if section.width else math.sqrt(area * (section.aspect or 0)))
        return {"height": height, "width": area / height}
    if section.height_ratio is not None and section.width_ratio is not None:
        wall = math.sqrt(area / (2 * section.width_ratio + section.height_ratio - 2))
        return {"height": section.height_ratio * wall, "width": section.width_ratio * wall, "wall": wall}
    chosen = profile_of(section, area)
    return chosen[1].model_dump(include={"height", "width"}, exclude_none=True) if chosen else {}
