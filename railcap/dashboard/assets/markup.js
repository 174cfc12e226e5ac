// Shows markup that the server has escaped, and hands clicks on what can be selected to acts.js.
export default function ({ data, parentElement }) {
  const root = parentElement.querySelector(":scope > .rc") ?? parentElement.appendChild(document.createElement("div"));
  root.className = "rc";
  root.onclick = ({ target }) => {
    const { kind, id } = target.closest("[data-kind]")?.dataset ?? {};
    if (kind) (window.railcapClicks ??= []).push({ kind, id, reveal: true });
  };
  if (root.shown === data) return;
  root.innerHTML = root.shown = data;
  searchable(root);
}
