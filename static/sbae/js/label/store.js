// Keeps one user's unsent work on one project in this browser, and tells their other tabs of each change.
// IndexedDB, unlike localStorage, can promise that a write has reached the disk before the power fails.

const TABLE = "work";

export class Store extends EventTarget {
  entries = new Map();
  /** False once the browser has refused to store something. The work then lives only in this page. */
  durable = true;

  static async open(name) {
    const store = new Store();
    store.channel = new BroadcastChannel(name);
    try {
      const opening = Object.assign(indexedDB.open(name), { onupgradeneeded: () => opening.result.createObjectStore(TABLE) });
      store.database = await outcome(opening);
      const table = store.database.transaction(TABLE).objectStore(TABLE);
      const [keys, values] = await Promise.all([outcome(table.getAllKeys()), outcome(table.getAll())]);
      keys.forEach((key, index) => store.entries.set(key, values[index]));
      navigator.storage?.persist?.();
    } catch {
      store.durable = false;
    }
    store.channel.onmessage = ({ data }) => store.remember(data, true);
    return store;
  }

  /** [key, value] of the entries under a prefix, in the order of their keys. */
  under(prefix) {
    return [...this.entries].filter(([key]) => key.startsWith(prefix)).sort(([a], [b]) => (a < b ? -1 : 1));
  }

  /** Make these changes together or not at all; null removes. Resolves once they are on disk, or have failed. */
  write(changes) {
    this.remember(changes, false);
    this.channel.postMessage(changes);
    this.written = this.persist(changes).catch(() => {
      this.durable = false;
      this.dispatchEvent(new CustomEvent("change", { detail: { changes: {} } }));
    });
    return this.written;
  }

  async persist(changes) {
    const transaction = this.database.transaction(TABLE, "readwrite", { durability: "strict" });
    const table = transaction.objectStore(TABLE);
    for (const [key, value] of Object.entries(changes)) value ? table.put(value, key) : table.delete(key);
    transaction.commit();
    await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
  }

  remember(changes, elsewhere) {
    for (const [key, value] of Object.entries(changes)) value ? this.entries.set(key, value) : this.entries.delete(key);
    this.dispatchEvent(new CustomEvent("change", { detail: { changes, elsewhere } }));
  }
}

function outcome(request) {
  return new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));
}
