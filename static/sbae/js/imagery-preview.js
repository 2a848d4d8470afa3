// Shows each source on a small map, so that a wrong address or stretch is seen before labelling starts.
import { pageData } from "./dom.js";
import { createMap, tileLayer } from "./maps.js";

const { layers, plot } = pageData("previews");

for (const element of document.querySelectorAll("[data-source]")) {
  const layer = layers[element.dataset.source];
  const map = createMap(element, { scrollWheelZoom: false });
  if (layer.bounds) {
    const [west, south, east, north] = layer.bounds;
    map.fitBounds([[south, west], [north, east < west ? east + 360 : east]]);
  } else {
    map.setView(plot ? [plot.lat, plot.lon] : [0, 0], plot ? Math.min(14, layer.maxZoom) : 1);
  }
  tileLayer(layer).addTo(map);
}
