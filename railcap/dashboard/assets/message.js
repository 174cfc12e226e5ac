// Leaves a layer or a selection for the map, which may load before or after it.
export default function ({ data }) {
  window.railcap = { ...window.railcap, ...data };
  window.dispatchEvent(new Event("railcap"));
}
