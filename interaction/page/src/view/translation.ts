// A browser that translates the page swaps its text nodes for new ones. Preact would go on writing to the
// old, and an amount would stay as it was. So an element whose text changes is made anew.

import { type ComponentChild, Fragment, options, toChildArray } from "preact";

const flat = (children: ComponentChild): ReturnType<typeof toChildArray> =>
  toChildArray(children).flatMap((it) =>
    typeof it === "object" && it.type === Fragment ? flat(it.props.children) : it,
  );

export function surviveTranslation(): void {
  options.vnode = (node) => {
    const children = typeof node.type === "string" ? flat(node.props.children) : [];
    if (children.every((it) => typeof it === "object")) return;
    // A new child can't be put in its place beside text that has gone, so its key counts too.
    node.key = [node.key, ...children.map((it) => (typeof it === "object" ? `<${it.key}>` : it))].join();
  };
}
