// Leaflet maps and imagery layers, set up the same way on every page.
import { html } from "./dom.js";

/** @typedef {{id: number, name: string, credit: string, url: string, bounds: ?number[], maxZoom: number}} Layer */

export const MAX_ZOOM = 23;

export function createMap(element, options = {}) {
  // Leaflet's own keys include 6 and -, which would collide with the class keys.
  const map = L.map(element, { keyboard: false, maxZoom: MAX_ZOOM, zoomSnap: 0, ...options });
  map.attributionControl.setPrefix(false);
  L.control.scale({ imperial: false }).addTo(map);
  return map;
}

/** @param {Layer} layer */
export function tileLayer(layer) {
  // Leaflet takes the credit as HTML.
  const attribution = html("span", {}, layer.credit).innerHTML;
  return L.tileLayer(layer.url, { attribution, maxZoom: MAX_ZOOM, maxNativeZoom: layer.maxZoom });
}
