// The searchable list. Only one page of it is ever in the document.
"use strict";

const PAGE = 25;
const list = { all: [], narrowed: null, found: [], page: 0 };
const CHANGES = { added: "new", data: "data changed", description: "description changed" };

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const changeTag = (product) => contents.released && product.change && tag(CHANGES[product.change], "changed");

// Data come first, then what supports them.
function rank(product) {
  if (product.type === "bundle" || product.type === "collection") return 3;
  return product.shows ? 2 : product.id.startsWith(":data") ? 0 : 1;
}

function startList() {
  const ranks = [[], [], [], []];
  const types = new Map();
  for (const product of products.values()) {
    ranks[rank(product)].push(product);
    types.set(product.type, (types.get(product.type) ?? 0) + 1);
  }
  list.all = [].concat(...ranks);
  for (const type of [...types.keys()].sort()) {
    byId("type").append(element("option", { value: type }, `${type} (${number(types.get(type))})`));
  }
  byId("search").oninput = byId("type").onchange = search;
  byId("narrowed").onclick = () => narrow("", null);
  byId("previous").onclick = () => turn(-1);
  byId("next").onclick = () => turn(1);
  search();
}

function wordsOf(product) {
  const { id, title, type, start, quality, raw, version } = product;
  return (product.words ||= folded(`${id}::${version} ${title} ${type} ${start} ${quality} ${raw}`));
}

function search() {
  const terms = folded(byId("search").value.replaceAll(contents.bundle, "")).split(/\s+/).filter(Boolean);
  const type = byId("type").value;
  list.found = (list.narrowed ?? list.all).filter(
    (product) => (!type || product.type === type) && terms.every((term) => wordsOf(product).includes(term)),
  );
  list.page = 0;
  showPage();
}

// Lists only these products, or with null all again.
function narrow(name, chosen) {
  list.narrowed = chosen;
  Object.assign(byId("narrowed"), { textContent: `${name} ✕`, title: "Show all products", hidden: !chosen });
  if (chosen) byId("search").value = byId("type").value = "";
  search();
  byId("products").scrollIntoView();
}

function narrowing(name, chosen, ...children) {
  return element("button", { className: "link", onclick: () => narrow(name, chosen) }, ...children);
}

function turn(pages) {
  list.page += pages;
  showPage();
  byId("products").scrollIntoView();
}

function showPage() {
  const first = list.page * PAGE;
  const shown = list.found.slice(first, first + PAGE);
  const whole = list.found.length === list.all.length ? ", counting collections and the bundle" : "";
  byId("list").replaceChildren(...shown.map(listRow));
  byId("count").textContent = shown.length
    ? `${number(first + 1)} to ${number(first + shown.length)} of ${number(list.found.length)}${whole}`
    : "No product matches.";
  byId("previous").disabled = !first;
  byId("next").disabled = first + PAGE >= list.found.length;
}

function listRow(product) {
  const plot = product.plots && element("img", { src: inBundle(product.plots[0]), loading: "lazy", alt: "Plot" });
  const cells = [
    [productLink(product.id, product.title), element("code", { className: "quiet" }, product.id.slice(1))],
    product.start.replace("T", " "),
    product.quality.replaceAll("+", " + "),
    [product.version, " ", changeTag(product)],
    plot && productLink(product.id, plot),
  ];
  return element("tr", {}, cells.map((cell) => element("td", {}, cell)));
}
