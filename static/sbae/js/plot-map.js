// Every plot as a dot in the colour of its status. Dots are drawn into map tiles, which stays quick for 100,000.
import { byId, html, pageData } from "./dom.js";
import { MAX_ZOOM, createMap, tileLayer } from "./maps.js";

const setup = pageData("map");
const colours = [...byId("plot-key").querySelectorAll("rect")].map((swatch) => swatch.getAttribute("fill"));
const numbers = new Int32Array(await (await fetch(setup.plots)).arrayBuffer());
const plots = Array.from({ length: numbers.length / 4 }, (_, at) => {
  const [id, status, lon, lat] = numbers.subarray(4 * at, 4 * at + 4);
  return { id, status, place: L.latLng(lat / 1e6, lon / 1e6) };
});
// A sample on both sides of the antimeridian is shown in one piece.
if (!plots.some(({ place }) => Math.abs(place.lng) < 90)) for (const { place } of plots) place.lng = (place.lng + 360) % 360;
for (const plot of plots) plot.point = L.CRS.EPSG3857.latLngToPoint(plot.place, 0);
// What needs attention is drawn last, on top.
plots.sort((a, b) => a.status - b.status);

const Dots = L.GridLayer.extend({
  createTile({ x, y, z }) {
    const canvas = html("canvas", { width: 256, height: 256, class: "dots" });
    const pen = canvas.getContext("2d");
    const radius = plots.length > 5000 ? 1.5 : 2.5;
    for (const { point, status } of plots) {
      const [left, top] = [(point.x * 2 ** z - x * 256 + 8 + 256 * 2 ** z) % (256 * 2 ** z) - 8, point.y * 2 ** z - y * 256];
      if (left > 264 || top < -8 || top > 264) continue;
      pen.beginPath();
      pen.arc(left, top, status > 1 ? radius + 2 : radius, 0, 7);
      pen.fillStyle = colours[status];
      pen.fill();
      pen.lineWidth = 0.6;
      pen.stroke();
    }
    return canvas;
  },
});

const map = createMap(byId("plot-map"), { scrollWheelZoom: false, zoomSnap: 0.5 });
map.fitBounds(L.latLngBounds(plots.length ? plots.map(({ place }) => place) : [[0, 0]]), { maxZoom: 17, padding: [8, 8] });
if (setup.layer) tileLayer(setup.layer).setOpacity(0.7).addTo(map);
new Dots({ maxZoom: MAX_ZOOM }).addTo(map);
map.on("click", ({ latlng }) => {
  const clicked = L.CRS.EPSG3857.latLngToPoint(latlng, 0);
  const pixels = ({ point }) => point.distanceTo(clicked) * 2 ** map.getZoom();
  const nearest = plots.reduce((best, plot) => (pixels(plot) <= pixels(best) ? plot : best));
  if (pixels(nearest) < 8) location.assign(`${setup.page}${nearest.id}/`);
});
