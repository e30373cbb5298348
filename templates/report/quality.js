// Quality over time: a strip for each flag of each product type, with a bar for each interval that has products.
"use strict";

const INTERVALS = 120;
const MOST_FLAGS = 24;

const isGood = (flag) => /^(\d+ )?(good|nominal)$/i.test(flag);
const milliseconds = (product) => Date.parse(`${product.start.replace(/:60$/, ":59")}Z`);

function showQuality() {
  const types = new Map();
  let [first, last, undated] = [Infinity, -Infinity, 0];
  for (const product of list.all) {
    if (!product.quality) continue;
    if (!types.has(product.type)) types.set(product.type, new Map());
    for (const flag of new Set(product.quality.split("+"))) append(types.get(product.type), flag, product);
    const time = milliseconds(product);
    if (Number.isNaN(time)) undated += 1;
    else [first, last] = [Math.min(first, time), Math.max(last, time)];
  }
  const chart = byId("quality-chart");
  if (!types.size) return chart.append(element("p", {}, "No product carries a quality flag."));
  if (first === last) [first, last] = [first - 60e3, last + 60e3];
  const place = (time) => Math.min(INTERVALS - 1, Math.floor(((time - first) / (last - first)) * INTERVALS));
  const when = (fraction) => new Date(first + fraction * (last - first)).toISOString().slice(0, 19).replace("T", " ");
  const grid = element("div", { className: "strips" });
  for (const [type, flags] of types) grid.append(element("h3", {}, type), ...strips(flags, place, when));
  if (first < last) {
    const length = last - first > 8 * 864e5 ? 10 : last - first > 36e5 ? 16 : 19;
    const labels = [0, 0.25, 0.5, 0.75, 1].map((fraction) => quiet(when(fraction).slice(0, length).replace(" ", "\n")));
    grid.append(quiet("Start time (UTC)"), element("div", { className: "axis" }, labels), quiet(""));
  }
  const caption = "A bar's height is the number of products, on one scale for each type. Choose a flag or a bar to list them.";
  const left = undated ? ` ${number(undated)} with no time are counted but not drawn.` : "";
  chart.append(grid, element("p", { className: "quiet" }, caption + left));
}

function strips(flags, place, when) {
  const commonest = [...flags].sort((a, b) => b[1].length - a[1].length);
  const others = commonest.length > MOST_FLAGS ? commonest.splice(MOST_FLAGS - 1) : [];
  commonest.sort(([a], [b]) => isGood(b) - isGood(a) || a.localeCompare(b, "en", { numeric: true }));
  if (others.length) {
    commonest.push([`${number(others.length)} other flags`, [...new Set(others.flatMap(([, members]) => members))]]);
  }
  let most = 1;
  const binned = commonest.map(([flag, members]) => {
    const bins = new Map();
    for (const product of members) append(bins, place(milliseconds(product)), product);
    bins.delete(NaN);
    for (const bin of bins.values()) most = Math.max(most, bin.length);
    return [flag, members, bins];
  });
  return binned.flatMap(([flag, members, bins]) => {
    const bars = [...bins].map(([at, bin]) => {
      const name = `${flag}, ${when(at / INTERVALS)} to ${when((at + 1) / INTERVALS)}`;
      const bar = element("i", { title: `${name}: ${number(bin.length)}`, onclick: () => narrow(name, bin) });
      bar.style.left = `${(100 * at) / INTERVALS}%`;
      bar.style.width = `${100 / INTERVALS}%`;
      bar.style.height = `${(100 * bin.length) / most}%`;
      return bar;
    });
    const className = isGood(flag) ? "strip good" : "strip";
    return [narrowing(flag, members, flag), element("div", { className }, bars), quiet(number(members.length))];
  });
}
