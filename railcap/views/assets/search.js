// A search box hides the rows of its list that lack any of its words, whatever their case and accents.
function searchable(root) {
  const letters = { ø: "o", æ: "ae", ß: "ss", ł: "l", đ: "d" };
  const plain = (text) =>
    text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replace(/[øæßłđ]/g, (letter) => letters[letter]);
  for (const input of root.querySelectorAll(".rc-search")) {
    input.oninput = () => {
      const sought = plain(input.value).split(/\s+/);
      let found = 0;
      for (const row of input.parentElement.querySelectorAll("[data-search]")) {
        row.plain ??= plain(`${row.textContent} ${row.dataset.search}`);
        row.hidden = !sought.every((word) => row.plain.includes(word));
        found += !row.hidden;
      }
      input.parentElement.querySelector(".rc-none").hidden = found > 0;
    };
  }
}
