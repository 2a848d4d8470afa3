// Plots as dots. They are drawn into map tiles, which stays quick for 100,000.
import { html } from "./dom.js";
import { MAX_ZOOM } from "./maps.js";

/** @param {{place: L.LatLng, colour: string, isLarge?: boolean}[]} dots  Each gets its `point` at zoom 0. */
export function dotLayer(dots, options = {}) {
  for (const dot of dots) dot.point = L.CRS.EPSG3857.latLngToPoint(dot.place, 0);
  const radius = dots.length > 5000 ? 1.5 : 2.5;
  const createTile = ({ x, y, z }) => {
    const canvas = html("canvas", { width: 256, height: 256, class: "dots" });
    const pen = canvas.getContext("2d");
    for (const { point, colour, isLarge } of dots) {
      const [left, top] = [(point.x * 2 ** z - x * 256 + 8 + 256 * 2 ** z) % (256 * 2 ** z) - 8, point.y * 2 ** z - y * 256];
      if (left > 264 || top < -8 || top > 264) continue;
      pen.beginPath();
      pen.arc(left, top, isLarge ? radius + 2 : radius, 0, 7);
      pen.fillStyle = colour;
      pen.fill();
      pen.lineWidth = 0.6;
      pen.stroke();
    }
    return canvas;
  };
  return Object.assign(L.gridLayer({ maxZoom: MAX_ZOOM, ...options }), { createTile });
}
