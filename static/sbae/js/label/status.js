// Tells the user, at the top of the page, whether their work has reached the server.
import { byId, fill } from "../dom.js";
import { download } from "./files.js";

export function watchSaving(store, outbox, supply) {
  byId("download-unsent").onclick = () => download("unsent-work.json", "application/json", JSON.stringify([...store.entries], null, 1));
  // Stored work survives closing, but the user may not come back to this computer.
  addEventListener("beforeunload", (event) => {
    if (store.durable ? outbox.trouble && outbox.parcels.length : store.entries.size) event.preventDefault();
  });
  return () => {
    const [state, text] = describe(store, outbox, outbox.trouble ?? supply.trouble);
    byId("saving").dataset.state = state;
    if (byId("saving").textContent !== text) byId("saving").textContent = text;
    byId("sign-in").hidden = state !== "signed-out";
    byId("download-unsent").hidden = !outbox.parcels.length || ["sending", "offline"].includes(state);
  };
}

function describe(store, outbox, trouble) {
  const count = outbox.parcels.length;
  const counted = (text) => fill(text, { count });
  if (trouble === "signed-out") return [trouble, counted(gettext("Signed out. Plots kept in this browser: %(count)s"))];
  if (!store.durable) return ["fragile", counted(gettext("This browser cannot store work, so keep the page open. Unsent: %(count)s"))];
  if (outbox.parcels.some(([key]) => outbox.stuck.has(key))) return ["refused", counted(gettext("Not accepted by the server, and kept here: %(count)s"))];
  if (trouble) return [trouble, count ? counted(gettext("No connection. Plots kept in this browser: %(count)s")) : gettext("No connection. All saved so far")];
  return count ? ["sending", counted(gettext("Sending: %(count)s"))] : ["saved", gettext("All saved")];
}
