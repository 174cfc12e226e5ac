"""Settings that can be read, but that have no effect or were probably meant otherwise."""

from collections.abc import Collection, Iterator, Mapping

from railcap.model.errors import suggest
from railcap.model.findings import Finding
from railcap.model.settings import Keys, Settings
from railcap.model.window import PEAK_S

# Wide enough for any railway. Outside them lie minutes typed for seconds, or kilometres for metres.
USUAL = {
    "headway_s": (20, 7200, "seconds"),
    "min_headway_s": (20, 7200, "seconds"),
    "max_stretch_s": (90, 86_400, "seconds"),
    "nominal_block_m": (30, 100_000, "metres"),
    "length_m": (8, 8000, "metres"),
    "acceleration": (0.01, 3, "m/s²"),
    "braking": (0.05, 3, "m/s²"),
    "max_speed_kmh": (10, 700, "km/h"),
    "optimal_speed_kmh": (10, 700, "km/h"),
    "switch_area_limit_pct": (5, 100, "per cent"),
    "track_area_limit_pct": (5, 100, "per cent"),
    "quality_pct": (1, 200, "per cent"),
}


def doubts(settings: Settings, categories: Collection[str], where: str) -> Iterator[Finding]:
    """``categories`` are those that the trains have."""
    yield from _categories(settings, categories)
    tables: dict[str, Keys] = {"defaults": settings.defaults, "statement": settings.statement}
    tables |= {f"categories.{name}": each for name, each in settings.categories.items()}
    for message in (*_unlikely_values(tables), *_unlikely_scheme(settings)):
        yield Finding("warning", "unlikely-value", where, message)
    scheme = settings.statement
    for key in ("quality_pct", "quality_per_train_s"):
        if getattr(scheme, key) and scheme.scheme != "quality-factor":
            message = f'statement.{key} was not used: it needs scheme = "quality-factor".'
            yield Finding("warning", "setting-unused", where, message)


def _categories(settings: Settings, used: Collection[str]) -> Iterator[Finding]:
    """A misspelt category would leave its trains with the default length and braking."""
    named = dict.fromkeys((*settings.categories, *(settings.delays.no_passengers if settings.delays else ())))
    others = sorted(set(used) - set(named))
    for name in named:
        if name not in used:
            hint = suggest(name, others, f"The trains have: {', '.join(sorted(used)[:20])}.")
            yield Finding("warning", "category-unused", name, f"No train has the category {name!r}. {hint}")
        elif alike := [other for other in others if other.casefold() == name.casefold()]:
            message = f"Trains of {alike[0]!r} do not get the values of {name!r}. Spell the two alike."
            yield Finding("warning", "category-misspelt", name, message)


def _unlikely_values(tables: Mapping[str, Keys]) -> Iterator[str]:
    for heading, table in tables.items():
        for key, (least, most, unit) in USUAL.items():
            if (value := getattr(table, key, None)) and not least <= value <= most:
                yield f"{heading}.{key} is {value:g}, and was used as it stands. Check that it is in {unit}."


def _unlikely_scheme(settings: Settings) -> Iterator[str]:
    scheme = settings.statement
    if scheme.intervals and (scheme.intervals[-2].up_to or 0) <= 2:
        yield "No `up_to` in statement.intervals is above 2. They are in per cent, such as 80."
    if not isinstance(scheme.maintenance_s, dict) and scheme.maintenance_s >= PEAK_S / 2:
        yield (
            f"statement.maintenance_s also takes {scheme.maintenance_s:g} s of the peak's {PEAK_S} s. "
            f"For the day alone, write maintenance_s = {{ day = {scheme.maintenance_s:g} }}."
        )
