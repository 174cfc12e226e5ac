"""QGIS styles, in the colours of the map."""

import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from railcap.model.columns import Column

# XML has no way to write these, and one in a name would spoil the whole style.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def qgis_style(shape: str, field: str, colours: Mapping[str, str], columns: Sequence[Column]) -> str:
    """Colours the features by the values of a field, and heads each field with its label and unit.

    Later values are drawn wider, and on top, so that colour is not the only signal.
    """
    root = Element("qgis", version="3.28.0", styleCategories="Symbology|Fields")
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=field, symbollevels="1")
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for place, (value, colour) in enumerate(colours.items()):
        SubElement(categories, "category", value=value, label=value, symbol=str(place), render="true")
        symbols.append(_symbol(shape, place, colour, place / max(len(colours) - 1, 1)))
    aliases = SubElement(root, "aliases")
    for place, column in enumerate(columns):
        SubElement(aliases, "alias", field=column.name, index=str(place), name=column.header)
    return "<!DOCTYPE qgis>\n" + _NOT_XML.sub(" ", tostring(root, encoding="unicode")) + "\n"


def _symbol(shape: str, place: int, colour: str, weight: float) -> Element:
    rgba = ",".join(map(str, (*bytes.fromhex(colour[1:]), 255)))
    if shape == "Point":
        kind, drawing = "marker", "SimpleMarker"
        size = f"{2 + 1.5 * weight:.2f}"
        options = {"name": "circle", "color": rgba, "outline_color": "40,40,40,255", "size": size}
    else:
        kind, drawing = "line", "SimpleLine"
        width = f"{0.6 + 0.8 * weight:.2f}"
        options = {"line_color": rgba, "line_width": width, "capstyle": "round", "joinstyle": "round"}
    symbol = Element("symbol", name=str(place), type=kind, alpha="1")
    layer = SubElement(symbol, "layer", {"class": drawing, "pass": str(place), "enabled": "1"})
    listed = SubElement(layer, "Option", type="Map")
    for name, value in options.items():
        SubElement(listed, "Option", name=name, value=value, type="QString")
    return symbol
