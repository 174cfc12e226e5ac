"""What a visitor has chosen. The address bar holds it, so that a view can be sent as a link.

Streamlit may stop a run at any point, callbacks included, and the browser sends all its widgets and its
address with each request, even if it has not yet seen the last answer. So nothing here is an event. Each
run compares what the browser reports with what was already taken from it, and takes only what is new.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import streamlit as st

KINDS = ("section", "node", "line")

# A browser that lags behind may still show a selector that has been replaced.
_SELECTORS_KEPT = 3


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

    @classmethod
    def of(cls, address: Mapping[str, Any]) -> "View":
        return cls(**{each.name: str(address.get(each.name, "")) for each in fields(cls)})

    def select(self, kind: str, key: str) -> None:
        for each in KINDS:
            setattr(self, each, key if each == kind else "")
        self.page = ""


@dataclass
class _Selector:
    """A widget whose ``value`` only the visitor changes. To show another value, the page makes a new one."""

    number: int
    value: str
    options: Mapping[str, str]


@dataclass
class Visit:
    """``taken`` is the serial number of the last act that was followed, and ``written`` the last address.

    ``shown`` is the kind and id that the panel last had. ``reveals`` counts the calls to find it on the map.
    """

    view: View
    written: View
    taken: int
    shown: tuple[str, str] | None = None
    reveals: int = 0
    selectors: dict[str, list[_Selector]] = field(default_factory=dict)


def current_visit() -> Visit:
    return st.session_state.visit


def current_view() -> View:
    return current_visit().view


def follow_visitor(acts: Sequence[Mapping[str, Any]]) -> View:
    """At the top of the page. ``acts`` are the clicks and moves in history, from ``assets/acts.js``."""
    if "visit" not in st.session_state:
        # After a restart of the server, the address already holds what the acts did.
        view = View.of(st.query_params.to_dict())
        st.session_state.visit = Visit(view, replace(view), acts[-1]["serial"] if acts else 0)
    visit = current_visit()
    for act in acts:
        if act["serial"] > visit.taken:
            _follow_act(visit, act)
    for name, selectors in list(visit.selectors.items()):
        for selector in selectors:
            _follow_selector(visit, name, selector)
    return visit.view


def _follow_act(visit: Visit, act: Mapping[str, Any]) -> None:
    if "address" in act:
        visit.view, visit.written = View.of(act["address"]), View.of(act["address"])
    elif act.get("kind") in KINDS:
        visit.view.select(act["kind"], str(act.get("id")))
        visit.reveals += bool(act.get("reveal"))
    visit.taken = act["serial"]


def _follow_selector(visit: Visit, name: str, selector: _Selector) -> None:
    value: Any = st.session_state.get(_key(name, selector))
    if value == selector.value or value not in selector.options:
        return
    setattr(visit.view, name, value)
    selector.value = value
    # The section that opened by itself stays open, though another may be the fullest now.
    if visit.shown and not any(getattr(visit.view, kind) for kind in KINDS):
        setattr(visit.view, *visit.shown)


def write_address(selection: tuple[str, str]) -> None:
    """At the end of the page, with the kind and id of what it showed."""
    visit = current_visit()
    visit.shown, view = selection, replace(visit.view)
    if view != visit.written or view != View.of(st.query_params.to_dict()):
        st.query_params.from_dict({name: value for name, value in asdict(view).items() if value})
        visit.written = view


def chosen(name: str, options: Mapping[str, Any]) -> str:
    """The view's value for a field, if it is among the options, or else the first option."""
    value = getattr(current_view(), name)
    return value if value in options else next(iter(options))


def choose(name: str, label: str, options: Mapping[str, str]) -> str:
    """A list to choose a field from. It shows its options as plain text, so they may be the user's."""
    value, keys = chosen(name, options), list(options)
    st.selectbox(label, keys, keys.index(value), options.__getitem__, key=_key_showing(name, value, options))
    return value


def choose_page(name: str, label: str, options: Mapping[str, str]) -> str:
    """A row of tabs. Their labels are Markdown, so they must be railcap's own words."""
    value = chosen(name, options)
    st.segmented_control(
        label,
        list(options),
        default=value,
        format_func=options.__getitem__,
        key=_key_showing(name, value, options),
        required=True,
        label_visibility="collapsed",
    )
    return value


def _key_showing(name: str, value: str, options: Mapping[str, str]) -> str:
    selectors = current_visit().selectors
    own = selectors.get(name, [])
    # The browser knows an option by its label.
    if own and (own[-1].value, own[-1].options[own[-1].value]) == (value, options[value]):
        own[-1].options = options
    else:
        own = [*own, _Selector(own[-1].number + 1 if own else 0, value, options)]
        selectors[name] = own[-_SELECTORS_KEPT:]
    return _key(name, own[-1])


def _key(name: str, selector: _Selector) -> str:
    return f"choose-{name}-{selector.number}"
