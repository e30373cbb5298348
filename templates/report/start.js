"use strict";

async function start() {
  byId("count").textContent = "Loading…";
  await loadProducts();
  startList();
  showQuality();
  showChanges();
  startRankings();
  const dialog = byId("product");
  dialog.onclick = (event) => event.target === dialog && dialog.close();
  dialog.onclose = () => dialog.open || (location.hash.startsWith("#product=") && (location.hash = "#-"));
  addEventListener("hashchange", showProduct);
  await showProduct();
}

const started = start().catch((error) => {
  for (const id of ["count", "quality-chart", "causes"]) byId(id).textContent = error.message;
});
