// Old and new of one product, and the products in the order of their change: what mzarc/report/comparison.py writes.
"use strict";

function loadCompared(name) {
  const path = `../comparison/${name}.js`;
  if (!loading.has(path)) loading.set(path, load(path));
  return loading.get(path).catch(() => {
    throw new Error("The comparison is out of date or damaged. Run mzarc diff, then reload this page.");
  });
}

function drawn(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function overlay([column, largest, [width, height, paths, texts]]) {
  const text = ([style, x, y, angle, words]) => drawn("text", { class: style, x, y, transform: `rotate(${angle} ${x} ${y})` }, words);
  const shapes = [...paths.map(([style, d]) => drawn("path", { class: style, d })), ...texts.map(text)];
  const legend = element("span", { className: "legend" }, ["old", "new"].map((name) => element("span", { className: name }, name)));
  return element(
    "figure",
    { className: "overlay" },
    element("figcaption", {}, element("b", {}, column), legend),
    drawn("svg", { class: "figure", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": column }, ...shapes),
    plainList(largest),
  );
}

async function comparisonOf(id) {
  if (!contents.compared) return [];
  const shard = (await loadCompared("index")).findLastIndex((first) => first <= id);
  const line = shard < 0 ? null : (await loadCompared(shard)).find(([own]) => own === id);
  if (!line) return [];
  const { sentences, figures } = line[1];
  return [element("div", { className: "compared" }, element("h3", {}, "Old and new"), plainList(sentences), figures.map(overlay))];
}

function startRankings() {
  for (const button of document.querySelectorAll("[data-ranking]")) {
    const name = `${button.closest(".part").dataset.type}, by the size of the change`;
    const show = (ids) => narrow(name, ids.map((id) => products.get(id)));
    button.onclick = () => loadCompared(button.dataset.ranking).then(show, (error) => (button.textContent = error.message));
  }
}
