// Files that the page makes itself, so that they need no network.
import { html } from "../dom.js";

export function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The plot's outline and points, with the view set above it at the given day. */
export function downloadKml(plot, name, day) {
  const place = (lon, lat) => `${lon - 360 * Math.round(lon / 360)},${lat}`;
  const title = html("span", {}, name).innerHTML.replaceAll("&nbsp;", " ");
  const ring = [...plot.outline, ...plot.outline.slice(0, 1)].map((corner) => place(...corner)).join(" ");
  const reach = Math.max(...[...plot.points, ...plot.outline.map(([lon, lat]) => ({ lon, lat }))].map((point) => L.latLng(plot).distanceTo(point)));
  const points = plot.points.map(({ lon, lat }) => `<Point><coordinates>${place(lon, lat)}</coordinates></Point>`);
  const kml = `<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document>
<name>${title}</name>
<LookAt><gx:TimeStamp><when>${day}</when></gx:TimeStamp><longitude>${plot.lon}</longitude><latitude>${plot.lat}</latitude><tilt>0</tilt><range>${Math.round(Math.max(300, 6 * reach))}</range></LookAt>
<Placemark><Style>
<IconStyle><scale>0.5</scale><Icon><href>https://maps.google.com/mapfiles/kml/shapes/placemark_circle.png</href></Icon></IconStyle>
<LineStyle><color>ff00ffff</color><width>2</width></LineStyle>
</Style><MultiGeometry>${ring && `<LineString><tessellate>1</tessellate><coordinates>${ring}</coordinates></LineString>`}${points.join("")}</MultiGeometry></Placemark>
</Document></kml>`;
  download(`${name}.kml`, "application/vnd.google-earth.kml+xml", kml);
}
