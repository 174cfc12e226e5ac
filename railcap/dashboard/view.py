"""What a visitor has chosen. The address bar holds it, so that a view can be sent as a link."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import streamlit as st

KINDS = ("section", "node", "line")


@dataclass
class View:
    """Each field is a parameter of the address. An empty or unknown value stands for the first choice."""

    year: str = ""
    window: str = ""
    colour: str = ""
    page: str = ""
    section: str = ""
    node: str = ""
    line: str = ""
    tab: str = ""
    rank: str = ""
    against: str = ""

    def select(self, kind: str, key: str) -> None:
        for each in KINDS:
            setattr(self, each, key if each == kind else "")
        self.page = ""


def read_address() -> View:
    """At the top of the page. The address rules when it is new, or when the visitor went back in history."""
    address = st.query_params.to_dict()
    if "view" not in st.session_state or address != st.session_state.address:
        st.session_state.view = View(**{each.name: address.get(each.name, "") for each in fields(View)})
        st.session_state.address = address
    return current_view()


def current_view() -> View:
    return st.session_state.view


def write_address(view: View, selection: tuple[str, str]) -> None:
    """At the end of the page, with the kind and id of what it showed."""
    st.session_state.selected = selection
    st.session_state.address = {name: value for name, value in asdict(view).items() if value}
    if st.session_state.address != st.query_params.to_dict():
        st.query_params.from_dict(st.session_state.address)


def chosen(field: str, options: Mapping[str, Any]) -> str:
    """The view's value for a field, if it is among the options, or else the first option."""
    value = getattr(current_view(), field)
    return value if value in options else next(iter(options))


def choose(field: str, label: str, options: Mapping[str, str], **looks: Any) -> str:
    """A list to choose a field from. It shows its options as plain text, so they may be the user's."""
    key = _bind(field, chosen(field, options))
    return st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        key=key,
        on_change=_copy,
        args=(field,),
        **looks,
    )


def choose_page(field: str, label: str, options: Mapping[str, str]) -> str:
    """A row of tabs. Their labels are Markdown, so they must be railcap's own words."""
    value = chosen(field, options)
    st.segmented_control(
        label,
        list(options),
        format_func=options.__getitem__,
        key=_bind(field, value),
        on_change=_copy,
        args=(field,),
        required=True,
        label_visibility="collapsed",
    )
    return value


def _bind(field: str, value: str) -> str:
    st.session_state[f"choose-{field}"] = value
    return f"choose-{field}"


def _copy(field: str) -> None:
    view = current_view()
    setattr(view, field, st.session_state[f"choose-{field}"])
    # The section that opened by itself stays open, though another may be the fullest now.
    if not any(getattr(view, kind) for kind in KINDS) and "selected" in st.session_state:
        setattr(view, *st.session_state.selected)
