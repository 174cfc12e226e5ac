"""The page's own elements: escaped markup, and the map."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import streamlit as st
from markupsafe import Markup

from railcap.dashboard.view import current_visit
from railcap.views.map import map_page
from railcap.views.markup import asset, templates


def panels() -> Any:
    """The macros of ``templates/panels.html``. Each returns markup."""
    return templates(__package__).get_template("panels.html").module


def show(key: str, *content: str) -> None:
    """Draw markup. Plain strings are escaped, so that this is the safe way to show any of the user's text.

    A click on an element with ``data-kind`` and ``data-id`` selects that section, node or line.
    """
    _component("markup")(key=key, data=str(Markup().join(content)))


def show_style() -> None:
    st.html(f"<style>{asset('views.css')}{asset('page.css', __package__)}</style>")


def show_map(layer: str, selection: Sequence[tuple[str, str]], *, tiles: bool) -> None:
    """The page, the layer and the selection travel apart, so that a click sends only the last again."""
    _component("map")(key="map", data=map_page(tiles))
    chosen = [{"kind": kind, "id": key} for kind, key in selection]
    with st.container(key="messages"):
        _component("message")(key="layer", data={"layer": layer})
        _component("message")(key="selection", data={"chosen": chosen, "reveals": current_visit().reveals})


def visitors_acts() -> Sequence[Mapping[str, Any]]:
    """The latest clicks and moves in history, oldest first. Every run must ask, so that the element stays."""
    return _component("acts")(key="acts", on_acts_change=lambda: None).get("acts") or ()


def _component(name: str) -> Any:
    return _registered(name, st.runtime.get_instance() if st.runtime.exists() else None)


@cache
def _registered(name: str, runtime: object) -> Any:
    """Each runtime has a registry of its own."""
    script = asset(f"{name}.js", __package__) + (asset("search.js") if name == "markup" else "")
    return st.components.v2.component(f"railcap_{name}", js=script, isolate_styles=False)
