// Has the imagery of the plots in hand ready before they come up.
import { byId } from "../dom.js";
import { fetchAhead } from "./tiles.js";

const TEND_EVERY_MS = 4000;

/**
 * @param {{offer: ?object, board: import("./board.js").Board, render: Function}} editor
 * @param {(offer: object) => Promise<object>} fetchAgain  The offer as the server has it now.
 * @returns {() => void} To call when the plots in hand have changed.
 */
export function tendImagery(editor, supply, fetchAgain) {
  /** The plot on show has the network first. Then come its other dates, the next plots, and last their chips. */
  function fetchImageryAhead() {
    if (!editor.offer || !editor.board.isSettled) return;
    const offers = [editor.offer, ...supply.ready];
    const chips = offers.flatMap((offer) => offer.imagery.series?.points.map(({ chip }) => chip) ?? []);
    const complete = fetchAhead([...offers.flatMap((offer) => editor.board.tilesOf(offer)), ...(editor.board.series.wanted.value ? chips : [])]);
    byId("workspace").dataset.ahead = complete ? supply.ready.length : 0;
  }

  /** Ask again for imagery that the server was still preparing. */
  async function refreshPending() {
    const offer = [editor.offer, ...supply.ready].find((entry) => entry?.imagery.pending);
    if (!offer || supply.trouble || Date.now() < offer.askAgainAt) return;
    // A source that is failing keeps a plot pending for minutes.
    offer.pause = Math.min(2 * (offer.pause ?? 1000), 60_000);
    offer.askAgainAt = Date.now() + offer.pause;
    const fresh = await fetchAgain(offer).catch(() => null);
    if (!fresh || JSON.stringify(fresh.imagery) === JSON.stringify(offer.imagery)) return;
    offer.imagery = fresh.imagery;
    if (offer === editor.offer) {
      editor.board.refresh(offer.imagery);
      editor.render();
    }
    if (!offer.imagery.pending) await refreshPending();
  }

  setInterval(() => refreshPending().then(fetchImageryAhead), TEND_EVERY_MS);
  return fetchImageryAhead;
}
