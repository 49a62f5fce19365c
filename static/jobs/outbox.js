// Cells that the server has not acknowledged. They outlive a reload, one storage item each,
// so that two tabs on one worksheet never overwrite each other's.

export class Outbox {
  constructor(prefix) {
    this.prefix = prefix;
    this.entries = new Map();
    this.#stored((storage) => {
      for (const key of Object.keys(storage).filter((each) => each.startsWith(prefix))) {
        this.entries.set(key.slice(prefix.length), JSON.parse(storage.getItem(key)));
      }
    });
  }

  get(name) {
    return this.entries.get(name);
  }

  // An entry holds `text`, the value it replaces (`was`), and a `hold` while it waits for its author.
  put(name, values) {
    const entry = { tried: [], ...this.get(name), ...values };
    this.entries.set(name, entry);
    this.#stored((storage) => storage.setItem(this.prefix + name, JSON.stringify(entry)));
    return entry;
  }

  drop(name) {
    this.entries.delete(name);
    this.#stored((storage) => storage.removeItem(this.prefix + name));
  }

  held(...holds) {
    return [...this.entries].filter(([, entry]) => holds.includes(entry.hold));
  }

  #stored(use) {
    try {
      use(localStorage);
    } catch {
      // Storage is off or full. The page still warns before it is left with unsent cells.
    }
  }
}
