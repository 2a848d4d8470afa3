// The drawn plots on the map of strata, over the project's imagery if it has any.
import { byId, pageData } from "./dom.js";
import { dotLayer } from "./dots.js";
import { createMap, tileLayer } from "./maps.js";

const setup = pageData("map");
const [west, south, east, north] = setup.bounds;
const bounds = [[south, west], [north, east]];
const map = createMap(byId("drawn-map"), { scrollWheelZoom: false, zoomSnap: 0.25 }).fitBounds(bounds);
const strata = L.imageOverlay(setup.png, bounds, { opacity: 0.75 }).addTo(map);
if (setup.layer) {
  tileLayer(setup.layer).addTo(map);
  L.control.layers(null, { [gettext("Strata")]: strata }, { collapsed: false }).addTo(map);
}
const plots = await (await fetch(setup.json)).json();
const dots = (places, colour) => places.map(([lon, lat]) => ({ place: L.latLng(lat, lon), colour }));
dotLayer([...dots(plots.old, "#222222"), ...dots(plots.new, "#ffffff")], { pane: "markerPane" }).addTo(map);
