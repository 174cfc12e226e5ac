// Shows markup that the server has escaped, and reports clicks on what can be selected.
export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(":scope > .rc") ?? parentElement.appendChild(document.createElement("div"));
  root.className = "rc";
  root.onclick = ({ target }) => {
    const { kind, id } = target.closest("[data-kind]")?.dataset ?? {};
    if (kind) setTriggerValue("select", { kind, id });
  };
  if (root.shown === data) return;
  root.innerHTML = root.shown = data;
  searchable(root);
}
