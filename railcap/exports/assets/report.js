// On a screen, a map that can be zoomed is laid over each still one. Paper keeps the still one.
const { page, anchors, layers } = JSON.parse(document.getElementById("map-data").textContent);
const dark = matchMedia("(prefers-color-scheme: dark)");

document.querySelectorAll(".map").forEach((figure, place) => {
  const frame = Object.assign(document.createElement("iframe"), { title: "Map of the railway", srcdoc: page });
  const follow = () => frame.contentDocument?.documentElement.classList.toggle("dark", dark.matches);
  frame.onload = () => {
    const { railway } = frame.contentWindow;
    if (!railway) return frame.remove();
    follow();
    railway.map.scrollWheelZoom.disable();
    railway.onSelect = ({ kind, id }) => goTo(anchors[kind][id]);
    railway.show(JSON.parse(layers[place]));
    figure.classList.add("live");
  };
  dark.addEventListener("change", follow);
  // A country's map takes a moment to draw, so it waits until it is about to be seen.
  const watcher = new IntersectionObserver(
    (entries) => entries.some((each) => each.isIntersecting) && (watcher.disconnect(), figure.append(frame)),
    { rootMargin: "300px" },
  );
  watcher.observe(figure);
});

function goTo(anchor) {
  document.getElementById(anchor).hidden = false;
  location.hash = anchor;
  document.getElementById(anchor).scrollIntoView();
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));
searchable(document);
