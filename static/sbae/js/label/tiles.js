// Map tiles, held in memory so that a plot fetched ahead draws at once and needs no network.
import { html } from "../dom.js";
import { MAX_ZOOM } from "../maps.js";

/** @typedef {{state: "loading" | "ready" | "none" | "failed", image?: HTMLImageElement, settled: Promise<void>}} Tile */

const SIZE = 256;
const KEPT = 6000;
// A browser opens six connections to a server. The rest stay free for saves and for the plot on show.
const FETCHERS = 3;
const tiles = new Map();
const wanted = [];
let fetchers = 0;

/** @returns {Tile} One that failed is tried again. */
export function tileAt(url) {
  let tile = tiles.get(url);
  if (!tile || tile.state === "failed") {
    tile = { state: "loading" };
    tile.settled = download(url).then(
      (image) => Object.assign(tile, { image, state: image ? "ready" : "none" }),
      () => (tile.state = "failed"),
    );
  }
  tiles.delete(url);
  tiles.set(url, tile);
  if (tiles.size > KEPT) tiles.delete(tiles.keys().next().value);
  return tile;
}

/** The image, or null if the server says that it has none. Other servers may allow an image but not a fetch. */
async function download(url) {
  if (!url.startsWith("/")) {
    const image = await imageFrom(url).catch(() => null);
    if (image) return image;
  }
  const response = await fetch(url, { signal: AbortSignal.timeout(60_000) });
  if (response.status === 204 || response.status === 404) return null;
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  const address = URL.createObjectURL(await response.blob());
  return imageFrom(address).finally(() => URL.revokeObjectURL(address));
}

function imageFrom(src) {
  return new Promise((resolve, reject) => {
    const image = Object.assign(new Image(), { onload: () => resolve(image), onerror: reject, src });
  });
}

function tileUrl(template, x, y, z) {
  const count = 2 ** z;
  const column = ((x % count) + count) % count;
  const values = { x: column, y, z, "-y": count - 1 - y, s: "abc"[(column + y) % 3] };
  return template.replace(/\{(x|y|z|-y|s)\}/g, (_, name) => values[name]);
}

/** The addresses of the tiles that a map of this size shows. */
export function tilesInView(layer, centre, zoom, size) {
  const z = Math.min(Math.round(zoom), layer.maxZoom);
  const middle = L.CRS.EPSG3857.latLngToPoint(centre, z);
  const half = size.divideBy(2 * 2 ** (zoom - z)).add([1, 1]);
  const [from, to] = [middle.subtract(half), middle.add(half)].map((corner) => corner.divideBy(SIZE).floor());
  const urls = [];
  for (let y = Math.max(from.y, 0); y <= Math.min(to.y, 2 ** z - 1); y++) {
    for (let x = from.x; x <= to.x; x++) urls.push(tileUrl(layer.url, x, y, z));
  }
  return urls;
}

/** Fetch these in turn, in place of any that were still waiting. Says whether all have arrived. */
export function fetchAhead(urls) {
  const lacking = urls.filter((url) => !["ready", "none"].includes(tiles.get(url)?.state));
  wanted.splice(0, Infinity, ...lacking);
  while (fetchers < FETCHERS && wanted.length) keepFetching();
  return lacking.length === 0;
}

async function keepFetching() {
  fetchers += 1;
  while (wanted.length) {
    const tile = tileAt(wanted.shift());
    await tile.settled;
    if (tile.state === "failed" && !navigator.onLine) wanted.length = 0;
  }
  fetchers -= 1;
}

/** Draws from the tiles above, and fires "state" as they settle. `shift` gives the pixels by which the image is moved. */
export const ImageLayer = L.GridLayer.extend({
  initialize(layer, shift) {
    Object.assign(this, { template: layer.url, shift, canvases: new Set() });
    // Leaflet takes the credit as HTML.
    const attribution = html("span", {}, layer.credit).innerHTML;
    L.setOptions(this, { attribution, maxZoom: MAX_ZOOM, maxNativeZoom: layer.maxZoom, updateWhenIdle: false });
    this.on("tileunload", ({ tile }) => this.canvases.delete(tile));
  },

  createTile({ x, y, z }) {
    const canvas = html("canvas", { width: SIZE, height: SIZE });
    const tile = tileAt(tileUrl(this.template, x, y, z));
    const draw = () => {
      canvas.dataset.state = tile.state;
      if (tile.image) canvas.getContext("2d").drawImage(tile.image, 0, 0, SIZE, SIZE);
    };
    draw();
    this.canvases.add(canvas);
    if (tile.state === "loading") tile.settled.then(draw).then(() => this.fire("state"));
    return canvas;
  },

  state() {
    const states = [...this.canvases].map((canvas) => canvas.dataset.state);
    return ["failed", "loading", "ready"].find((state) => states.includes(state)) ?? "none";
  },

  // A moved image needs the tiles that slide into view.
  _getTiledPixelBounds(centre) {
    const { min, max } = L.GridLayer.prototype._getTiledPixelBounds.call(this, centre);
    const shift = this.shift().divideBy(this._map.getZoomScale(this._map.getZoom(), this._tileZoom));
    return L.bounds(min.subtract(shift), max.subtract(shift));
  },
});
