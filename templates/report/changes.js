// The changes since the last release, by cause.
"use strict";

const MOST_CAUSES = 20;

// Causes that name a product's own file or source count as one. The product's details have them in full.
function commonCause(cause) {
  if (cause.startsWith("its source ")) return "a source product changed";
  if (/^for \S+, its? /.test(cause)) return "a source product changed";
  if (cause.startsWith("raw/")) return "a raw file changed, is new or has gone";
  if (cause.startsWith("it moved from ")) return "moved to another folder";
  return /^and \d+ more$/.test(cause) ? "further causes" : cause;
}

function showChanges() {
  if (!contents.released) return;
  const groups = new Map();
  for (const product of list.all) {
    const causes = product.change === "added" ? ["new products"] : product.causes.map(commonCause);
    const whose = product.causes.length && /^(collection|bundle)$/.test(product.type) ? `${product.type}: ` : "";
    for (const cause of new Set(causes)) append(groups, whose + cause, product);
  }
  if (!groups.size) return;
  const commonest = [...groups].sort((a, b) => b[1].length - a[1].length);
  const rows = commonest.slice(0, MOST_CAUSES);
  const changed = list.all.filter((product) => product.change);
  const left = commonest.length - rows.length;
  rows.push([left ? `All changes, with ${number(left)} rarer causes` : "All changes", changed]);
  const row = ([cause, members]) => element("li", {}, tag(number(members.length)), " ", narrowing(cause, members, cause));
  byId("causes").append(element("ul", { className: "rows" }, rows.map(row)));
}
