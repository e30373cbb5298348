// Loads what mzarc/report/products.py writes. A product's id is its LID less that of the bundle.
"use strict";

const byId = (id) => document.getElementById(id);
const contents = JSON.parse(byId("contents").textContent);
const products = new Map();
const loading = new Map();
const number = (count) => count.toLocaleString("en");

// The only way in which data enter the page: a string among the children becomes text, never markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

const quiet = (text) => element("span", { className: "quiet" }, text);
const tag = (text, tone = "") => element("span", { className: `tag ${tone}` }, text);
const idOf = (lid) => (lid.startsWith(contents.bundle) ? lid.slice(contents.bundle.length) : lid);
const productLink = (id, ...children) => element("a", { href: `#product=${encodeURIComponent(id)}` }, ...children);

// Python gives a byte of a file name that is not UTF-8 as a lone surrogate.
function url(root, path) {
  const escaped = (piece) =>
    /^[\udc80-\udcff]$/.test(piece) ? `%${piece.charCodeAt(0).toString(16).slice(2)}` : encodeURIComponent(piece);
  return `${root}/${path.replace(/[^/]/gu, escaped)}`;
}

const inBundle = (path) => url("../bundle", path);

function received(lines) {
  document.currentScript.lines = lines;
}

function load(name) {
  return new Promise((resolve, reject) => {
    const script = element("script", { src: `data/${name}` });
    script.onload = script.onerror = () => {
      script.remove();
      if (script.lines) resolve(script.lines);
      else reject(new Error(`The report's file data/${name} is missing or damaged. Build again, then reload this page.`));
    };
    document.head.append(script);
  });
}

async function loadProducts() {
  for (const lines of await Promise.all(contents.rows.map(load))) {
    for (const [, id, title, type, start, version, change, quality, picture, shows, raw, causes] of lines) {
      const plots = picture ? [picture] : null;
      products.set(id, { id, title, type, start, version, change, quality, picture, shows, raw, causes, plots, words: "" });
    }
  }
  for (const product of products.values()) {
    const subject = product.shows && product.picture && products.get(product.shows);
    if (subject) (subject.plots ??= []).push(product.picture);
  }
}

async function loadDetails(id) {
  const [, name] = contents.details.findLast(([first]) => first <= id);
  if (!loading.has(name)) loading.set(name, load(name));
  const line = (await loading.get(name)).find((line) => line[1] === id);
  if (!line) throw new Error("The bundle has been built again. Reload this page.");
  return line[2];
}

function append(groups, key, item) {
  if (groups.has(key)) groups.get(key).push(item);
  else groups.set(key, [item]);
}
