// Every plot as a dot in the colour of its status.
import { byId, pageData } from "./dom.js";
import { dotLayer } from "./dots.js";
import { createMap, tileLayer } from "./maps.js";

const setup = pageData("map");
const colours = [...byId("plot-key").querySelectorAll("rect")].map((swatch) => swatch.getAttribute("fill"));
const numbers = new Int32Array(await (await fetch(setup.plots)).arrayBuffer());
const plots = Array.from({ length: numbers.length / 4 }, (_, at) => {
  const [id, status, lon, lat] = numbers.subarray(4 * at, 4 * at + 4);
  return { id, status, place: L.latLng(lat / 1e6, lon / 1e6) };
});
// A sample on both sides of the antimeridian is shown in one piece.
if (!plots.some(({ place }) => Math.abs(place.lng) < 90)) for (const { place } of plots) place.lng = (place.lng + 360) % 360;
// What needs attention is drawn last, on top.
plots.sort((a, b) => a.status - b.status);
for (const plot of plots) Object.assign(plot, { colour: colours[plot.status], isLarge: plot.status > 1 });

const map = createMap(byId("plot-map"), { scrollWheelZoom: false, zoomSnap: 0.5 });
map.fitBounds(L.latLngBounds(plots.length ? plots.map(({ place }) => place) : [[0, 0]]), { maxZoom: 17, padding: [8, 8] });
if (setup.layer) tileLayer(setup.layer).setOpacity(0.7).addTo(map);
dotLayer(plots).addTo(map);
map.on("click", ({ latlng }) => {
  const clicked = L.CRS.EPSG3857.latLngToPoint(latlng, 0);
  const pixels = ({ point }) => point.distanceTo(clicked) * 2 ** map.getZoom();
  const nearest = plots.reduce((best, plot) => (pixels(plot) <= pixels(best) ? plot : best));
  if (pixels(nearest) < 8) location.assign(`${setup.page}${nearest.id}/`);
});
