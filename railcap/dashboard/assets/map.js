// Holds the folium page in a frame that is never reloaded, so that the zoom outlasts every choice.
export default function ({ data, parentElement }) {
  if (!parentElement.querySelector("iframe")) mount(parentElement, data);
}

function mount(parent, page) {
  const frame = Object.assign(document.createElement("iframe"), { title: "Map of the railway", srcdoc: page });
  const shown = { reveals: 0 };
  const update = () => {
    const railway = frame.contentWindow?.railway;
    const { layer, chosen, reveals } = window.railcap ?? {};
    if (!railway || !layer || !frame.clientHeight) return;
    railway.onSelect = (feature) => {
      (window.railcapClicks ??= []).push(feature);
      // On a phone the panel lies below the map.
      if (innerWidth < 960) document.querySelector(".st-key-side").scrollIntoView({ behavior: "smooth" });
    };
    followTheme(frame);
    if (layer !== shown.layer) railway.show(JSON.parse(layer), viewInAddress());
    if (chosen && JSON.stringify(chosen) !== JSON.stringify(shown.chosen)) {
      railway.select(chosen);
      document.querySelector(".st-key-panel")?.scrollTo(0, 0);
    }
    if (reveals > shown.reveals) railway.reveal();
    Object.assign(shown, { layer, chosen, reveals: reveals ?? 0 });
    writeAddress(railway.view());
  };
  // Streamlit tells nobody when the theme changes, or when it rewrites the address.
  const timer = setInterval(() => (frame.isConnected ? update() : stop()), 300);
  const stop = () => (clearInterval(timer), window.removeEventListener("railcap", update));
  window.addEventListener("railcap", update);
  frame.onload = update;
  parent.append(frame);
}

function followTheme(frame) {
  frame.contentDocument.documentElement.classList.toggle("dark", getComputedStyle(frame).colorScheme === "dark");
}

const linkedView = location.hash;

function viewInAddress() {
  const [zoom, lat, lon] = linkedView.replace("#map=", "").split("/").map(Number);
  return [zoom, lat, lon].every(Number.isFinite) ? { zoom, lat, lon } : null;
}

function writeAddress(view) {
  const hash = view ? `#map=${view.zoom}/${view.lat.toFixed(4)}/${view.lon.toFixed(4)}` : "";
  if (hash !== location.hash) history.replaceState(history.state, "", location.pathname + location.search + hash);
}
