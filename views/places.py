"""Where electrodes lie on a drawing of the head."""

import numpy as np

#: Metres: the middle of the standard montage's head.
_CENTRE = np.array([0.0, -0.016, 0.0])
#: The angle from the vertex that falls on the drawn outline, as the nasion and the ears do.
_OUTLINE = np.radians(120)


def places_of(channels: list[str]) -> list[list[float] | None]:
    """Seen from above with the nose up, in radii of the outline. None for an unknown name."""
    from ..models.rhythms.electrodes import standard_position  # slow to import

    places: list[list[float] | None] = []
    for channel in channels:
        if (position := standard_position(channel)) is None:
            places.append(None)
            continue
        x, y, z = position - _CENTRE
        radius, bearing = np.arctan2(np.hypot(x, y), z) / _OUTLINE, np.arctan2(y, x)
        place = np.round([radius * np.cos(bearing), radius * np.sin(bearing)], 3).tolist()
        places.append(None if place in places else place)  # or it would hide the earlier one
    return places
