"""The settings of the clinic's cases. All are made up, and any of them can have any fault."""

from __future__ import annotations

from typing import NamedTuple


class Story(NamedTuple):
    text: str  # {n} stands for the number of cases
    means: dict[str, float]  # of the two predictors, and then of the response


# A seed picks its story by position, so a change to this list changes every case.
STORIES = (
    Story(
        "A dragon sanctuary wants to plan its shopping. For {n} dragons it has recorded length "
        "and wingspan in metres, and the coal eaten in a day in kilograms.",
        {"length": 14, "wingspan": 22, "coal": 64},
    ),
    Story(
        "A post office on the Moon wants to know what its rounds cost. For {n} rounds it has "
        "recorded the distance in kilometres, the load in kilograms, and the charge that the "
        "rover used in kilowatt hours.",
        {"distance": 48, "load": 75, "charge": 31},
    ),
    Story(
        "A farm grows beanstalks that reach the clouds. For {n} stalks it has recorded the water "
        "given each day in litres, the compost in kilograms, and the final height in metres.",
        {"water": 55, "compost": 28, "height": 420},
    ),
    Story(
        "A workshop weaves flying carpets. For {n} carpets it has recorded the area in square "
        "feet, the silk used in ounces, and the heaviest load lifted in pounds.",
        {"area": 36, "silk": 82, "lift": 260},
    ),
    Story(
        "A harbour employs sea serpents to tow its ships. For {n} serpents it has recorded girth "
        "in feet, mass in tons, and the strongest pull in kilonewtons.",
        {"girth": 19, "mass": 44, "pull": 350},
    ),
    Story(
        "A factory makes clouds to order. For {n} clouds it has recorded the steam used in "
        "tonnes, the time in the cooler in minutes, and the rain delivered in millimetres.",
        {"steam": 68, "cooling": 41, "rain": 25},
    ),
    Story(
        "A bakery supplies giants. For {n} loaves it has recorded the flour in sacks, the yeast "
        "in kilograms, and the volume of the loaf in cubic feet.",
        {"flour": 33, "yeast": 17, "volume": 140},
    ),
    Story(
        "A racing stable keeps clockwork snails. For {n} snails it has recorded the length of the "
        "spring in centimetres, the width of the shell in millimetres, and the distance covered "
        "on one winding in metres.",
        {"spring": 26, "shell": 58, "distance": 73},
    ),
)
