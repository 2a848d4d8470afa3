// Shows sources on small maps, so that a wrong address, key or stretch is seen before labelling starts.
import { html, pageData } from "./dom.js";
import { createMap, tileLayer } from "./maps.js";

const previews = pageData("previews");

for (const element of document.querySelectorAll("[data-preview]")) {
  const { layer, centre } = previews[element.dataset.preview];
  const map = createMap(element, { scrollWheelZoom: false });
  if (centre) {
    map.setView(centre, Math.min(14, layer.maxZoom));
  } else if (layer.bounds) {
    const [west, south, east, north] = layer.bounds;
    map.fitBounds([[south, west], [north, east < west ? east + 360 : east]]);
  } else {
    map.setView([0, 0], 1);
  }
  const tiles = tileLayer(layer);
  element.after(statusNote(tiles));
  tiles.addTo(map);
  if (layer.renderings.length) renderingMenu(layer, tiles).addTo(map);
}

/** A note that says why, when no tile of a view has loaded. */
function statusNote(tiles) {
  const note = html("p", { class: "note warning", role: "status", hidden: "" });
  let loaded = false;
  let missing = [];
  tiles.on("loading", () => (missing = []));
  tiles.on("tileunload", () => (loaded = false));
  tiles.on("tileload", () => (loaded = note.hidden = true));
  tiles.on("tileerror", ({ tile }) => missing.push(tile.src));
  tiles.on("load", async () => {
    if (loaded || !missing.length) return;
    note.textContent = await reason(missing[0]);
    note.hidden = loaded;
  });
  return note;
}

/** An image element does not tell an empty answer from a failure, so our own tiles are asked for again. */
async function reason(address) {
  if (new URL(address).origin === location.origin) {
    const answer = await fetch(address).catch(() => null);
    if (answer?.status === 204) return gettext("This source has no imagery here.");
    if (answer?.status === 502) return answer.text();
  }
  return gettext("The tiles did not load. Check the address and your connection.");
}

function renderingMenu(layer, tiles) {
  const choices = [{ name: gettext("Standard colours"), url: layer.url }, ...layer.renderings];
  const options = choices.map(({ name, url }) => html("option", { value: url }, name));
  const menu = html("select", { "aria-label": gettext("Colours") }, ...options);
  // Leaflet's own redraw asks for a fractional zoom level, so the layer is put on the map afresh.
  const control = L.control({ position: "topright" });
  control.onAdd = (map) => {
    L.DomEvent.disableClickPropagation(menu);
    menu.addEventListener("change", () => tiles.remove().setUrl(menu.value).addTo(map));
    return menu;
  };
  return control;
}
