// Turns mouse, pen and touch on a map into picking, panning and nudging. Leaflet itself handles the wheel and the pinch.
import { svg } from "../dom.js";

const CLICK_TRAVEL = 6;

/**
 * @param {{tool: () => string, click: Function, box: Function, nudge: Function, hover: Function}} handlers
 *   `click` and `box` get the place in the map's pixels and the event; `nudge` gets the pixels moved.
 */
export function listen(map, overlay, handlers) {
  const element = map.getContainer();
  const at = (event) => map.mouseEventToContainerPoint(event);
  let drag;
  const end = () => {
    drag?.box.remove();
    drag = null;
  };

  element.addEventListener("contextmenu", (event) => event.preventDefault());
  // Otherwise a quick drag counts as a fling, and the next tap only stops that.
  element.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });
  element.addEventListener("pointercancel", end);
  element.addEventListener("pointerdown", (event) => {
    end();
    // A second finger makes it a pinch.
    if (!event.isPrimary || event.target.closest(".leaflet-control")) return;
    const tool = event.button === 0 ? handlers.tool() : "pan";
    drag = { tool, start: at(event), last: at(event), box: overlay.appendChild(svg("rect", { class: "box" })) };
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    handlers.hover(at(event));
    if (!drag) return;
    const step = at(event).subtract(drag.last).round();
    drag.last = drag.last.add(step);
    drag.moved ||= drag.start.distanceTo(drag.last) > CLICK_TRAVEL;
    if (drag.tool === "pan") map.panBy(step.multiplyBy(-1), { animate: false });
    else if (drag.tool === "nudge") handlers.nudge(step);
    else {
      const { min, max } = L.bounds(drag.start, drag.last);
      for (const pair of Object.entries({ x: min.x, y: min.y, width: max.x - min.x, height: max.y - min.y })) drag.box.setAttribute(...pair);
    }
  });
  element.addEventListener("pointerup", (event) => {
    if (!drag) return;
    const { tool, start, last, moved } = drag;
    end();
    if (!moved && event.button === 0) handlers.click(start, event);
    else if (tool === "select") handlers.box(L.bounds(start, last), event);
  });
}
