// One product, with its plots and its provenance back to raw files and constants.
"use strict";

const FEW_SOURCES = 3;
const OPEN_DEPTH = 4;
const FEW_VALUES = 12;

const fileLink = (path) => element("a", { href: inBundle(path) }, path);
const plainList = (items) => items.length && element("ul", {}, items.map((item) => element("li", {}, item)));
const more = (count) => (count ? [quiet(`and ${number(count)} more`)] : []);

function facts(pairs) {
  const given = pairs.filter(([, value]) => value);
  return element("dl", {}, given.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
}

async function showProduct() {
  const dialog = byId("product");
  const hash = location.hash;
  const id = new URLSearchParams(hash.slice(1)).get("product");
  if (id === null) return dialog.close();
  const product = products.get(id);
  const body = product
    ? await productBody(product).catch((error) => [error.message])
    : [`The bundle has no product ${contents.bundle}${id}.`];
  if (hash !== location.hash) return;
  const close = element("button", { className: "close", onclick: () => dialog.close() }, "Close");
  dialog.replaceChildren(element("div", {}, close, body));
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
}

async function productBody(product) {
  const details = await loadDetails(product.id);
  const subject = product.shows && products.get(product.shows);
  const history = details.history.map(([version, date, note]) => [`${version}, ${date}: `, note]);
  const times = [...new Set([details.start, details.stop ?? details.start])];
  const picture = (path) => element("a", { href: inBundle(path) }, element("img", { src: inBundle(path), alt: path }));
  return [
    element("h2", {}, product.title),
    element("p", {}, element("code", {}, `${contents.bundle}${product.id}::${product.version}`), " ", changeTag(product)),
    facts([
      ["Label", fileLink(details.label)],
      ["File", details.file && [fileLink(details.file), " ", quiet(`MD5 ${details.md5}`)]],
      ["Time (UTC)", details.start && times.join(" to ").replaceAll(".000000", "")],
      ["Quality", product.quality],
      ["Shows", subject && productLink(subject.id, subject.title)],
      ["Changed because", plainList(product.causes)],
      ["History", plainList(history)],
    ]),
    ...(await comparisonOf(product.id).catch((error) => [error.message])),
    ...(product.plots ?? []).map(picture),
    ...(details.stage ? [element("h3", {}, "Provenance"), await provenance(details, 0)] : []),
  ];
}

async function provenance(details, depth) {
  const { sources = [], inputs = [], externals = [], calibration = [], parameters = [] } = details;
  const named = new Set(inputs.map(([path]) => path.split("/").at(-1)));
  const cited = externals.filter(([name]) => !named.has(name)).map(([name, level]) => `${name} (${level})`);
  const open = sources.length <= FEW_SOURCES && depth < OPEN_DEPTH;
  const made = await Promise.all(sources.map(([lidvid]) => source(lidvid, depth + 1, open)));
  return facts([
    ["Stage", details.stage && [element("b", {}, details.stage), " ", details.method, " ", quiet(`mzarc ${details.software}`)]],
    ["Files read", folding([...inputs.map(inputLink), ...more(details.more_inputs)], inputs.length)],
    ["Cites", folding([...cited, ...more(details.more_externals)], cited.length)],
    ["Calibration", plainList(calibration.map(reference))],
    ["Constants", folding(parameters.map(([name, value]) => [element("code", {}, name), " = ", value]), parameters.length)],
    ["Made from", made.length && [...made, ...more(details.more_sources)]],
  ]);
}

function folding(items, count) {
  if (count <= FEW_VALUES) return plainList(items);
  return element("details", {}, element("summary", {}, `Show ${number(count)}`), plainList(items));
}

function inputLink([path, checksum]) {
  const [root, ...rest] = path.split("/");
  const link = element("a", { href: url(contents.roots[root], rest.join("/")) }, path);
  return [link, " ", quiet(`SHA-256 ${checksum}…`)];
}

// A released product goes on citing the version from which it was made.
function reference(lidvid) {
  const [lid, version] = lidvid.split("::");
  const product = products.get(idOf(lid));
  if (!product) return [lidvid, " ", quiet("no longer in the bundle")];
  const now = product.version === version ? "" : `; what this report shows of it is version ${product.version}`;
  return [productLink(product.id, product.title), " ", quiet(`version ${version}${now}`)];
}

async function source(lidvid, depth, open) {
  const id = idOf(lidvid.split("::")[0]);
  if (!products.has(id)) return element("p", {}, reference(lidvid));
  const node = element("details", { className: "source", open }, element("summary", {}, reference(lidvid)));
  const fill = async () => {
    node.ontoggle = null;
    node.append(await loadDetails(id).then((details) => provenance(details, depth), (error) => error.message));
  };
  if (open) await fill();
  else node.ontoggle = fill;
  return node;
}
