"""The names and values by which track layers usually give tracks, speeds and lines."""

import math
import re
import unicodedata
from collections.abc import Mapping

from railcap.readers.dictionary import fold

MAX_TRACKS = 20
SPEED_RANGE_KMH = (5, 500)
KMH_PER_MPH = 1.609344

USUAL_COLUMNS: Mapping[str, tuple[str, ...]] = {
    "tracks": (
        *(
            "tracks",
            "num_tracks",
            "n_tracks",
            "no_tracks",
            "number_of_tracks",
            "track_count",
            "passenger_lines",
        ),
        *("gleisanz", "gleisanzahl", "anzahl_gleise", "gleise", "gleisigkeit", "nb_voies", "nombre_de_voies"),
        *(
            "voies",
            "binari",
            "num_vias",
            "numero_vias",
            "aantal_sporen",
            "sporen",
            "antal_spor",
            "antal_spar",
        ),
        *("liczba_torow", "pocet_koleji", "raidelkm"),
    ),
    "speed_kmh": (
        *(
            "speed_kmh",
            "max_speed_kmh",
            "maxspeed",
            "speed",
            "line_speed",
            "speed_limit",
            "vmax",
            "speed_mph",
        ),
        *("geschw", "geschwindigkeit", "vitesse", "vitesse_max", "velocita", "velocidad", "snelheid"),
        *("hastighed", "hastighet", "sth", "predkosc", "rychlost"),
    ),
    "line": (
        "line",
        "line_id",
        "line_no",
        "line_number",
        "strecke_nr",
        "streckennummer",
        "code_ligne",
        "elr",
    ),
}
"""In order of preference. Letter case, spaces and signs do not matter."""

_COUNT_WORDS = {
    1: r"single|one\b|eingleis|einspur|(voie )?unique|semplice|(via )?unica|enkel|jedno|simpl",
    2: r"double|two\b|zweigleis|doppel|doppio|(via )?doble|dubbel|dobbelt|dwu|dvou|dvoj|dubl|dupl",
    3: r"triple|three\b|dreigleis",
    4: r"quadruple|four\b|viergleis",
}
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")


def usual_column(name: str, fields: tuple[str, ...]) -> str | None:
    """The field that usually holds ``name``. A shapefile cuts names to ten characters.

    >>> usual_column("tracks", ("OBJECTID", "Number_of_"))
    'Number_of_'
    """
    folded = {fold(_plain(field)): field for field in fields}
    spellings = (fold(spelling) for usual in USUAL_COLUMNS[name] for spelling in (usual, usual[:10]))
    return next((folded[spelling] for spelling in spellings if spelling in folded), None)


def parse_tracks(text: str) -> float:
    """A number of tracks, or NaN.

    >>> [parse_tracks(text) for text in ("2", "2.0", "2-gleisig", "Voie unique", "1;2", "0")]
    [2.0, 2.0, 2.0, 1.0, nan, nan]
    """
    numbers = _numbers(text)
    if len(numbers) == 1 and numbers[0].is_integer() and 1 <= numbers[0] <= MAX_TRACKS:
        return numbers[0]
    plain = _plain(text)
    return next((float(n) for n, word in _COUNT_WORDS.items() if re.match(word, plain)), math.nan)


def parse_speed_kmh(text: str, *, mph: bool = False) -> float:
    """A speed, or NaN. Of a range, the top.

    >>> [parse_speed_kmh(text) for text in ("ab 120 bis 160 km/h", "100 mph", "none", "9999")]
    [160.0, 160.9, nan, nan]
    """
    speed = max(_numbers(text), default=math.nan) * (KMH_PER_MPH if mph or "mph" in text.lower() else 1)
    return round(speed, 1) if SPEED_RANGE_KMH[0] <= speed <= SPEED_RANGE_KMH[1] else math.nan


def _numbers(text: str) -> list[float]:
    """None for a negative number, which layers use for "unknown"."""
    return [] if text.startswith("-") else [float(n.replace(",", ".")) for n in _NUMBER.findall(text)]


def _plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
