// Building the page. Text only ever becomes a text node, so no name from a measurement can become markup.

const SVG = "http://www.w3.org/2000/svg";

const nodes = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** An attribute that is false or missing is left out, and one named `onclick` is a listener. */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (value !== false && value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...nodes(children));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(SVG, tag), attributes, children);

/** Replace the children unless they would look the same, so that a selection, the focus and a click survive. */
export function show(element, ...children) {
  const fresh = element.cloneNode(false);
  fresh.append(...nodes(children));
  if (!fresh.isEqualNode(element)) element.replaceChildren(...fresh.childNodes);
}

/** Keeps each key's element from one update to the next. */
export class KeyedList {
  #items = new Map();

  constructor(element, create) {
    this.element = element;
    this.create = create;
  }

  get items() {
    return [...this.#items.values()];
  }

  update(entries) {
    const items = new Map(entries.map(([key]) => [key, this.#items.get(key) ?? this.create(key)]));
    for (const [key, item] of this.#items) if (!items.has(key)) item.element.remove();
    [...new Map(entries.map(([key, ...data]) => [key, data]))].forEach(([key, data], place) => {
      const item = items.get(key);
      const there = this.element.children[place];
      if (there !== item.element) this.element.insertBefore(item.element, there ?? null);
      item.update(...data);
    });
    this.#items = items;
  }
}
