// Tells the server of clicks on sections, nodes and lines, and of moves in the browser's history.
// They go as numbered state, which every request repeats, since a trigger is lost if its run is stopped.
const KEPT = 8;
let send = () => {};

function record(act) {
  const acts = window.railcapActs ?? [];
  const serial = Math.max(Date.now(), (acts.at(-1)?.serial ?? 0) + 1);
  window.railcapActs = [...acts, { ...act, serial }].slice(-KEPT);
  send();
}

// The other elements may be clicked before this script has loaded.
(window.railcapClicks ?? []).forEach(record);
window.railcapClicks = { push: record };
// Capturing comes before Streamlit's own listener, so that its request holds the act too.
addEventListener("popstate", () => record({ address: Object.fromEntries(new URLSearchParams(location.search)) }), true);

let sent;

export default function ({ setStateValue }) {
  send = () => sent !== window.railcapActs && setStateValue("acts", (sent = window.railcapActs));
  send();
}
