import { render } from "lit";
import { unsafeHTML } from "lit/directives/unsafe-html.js";
import type { Token } from "marked";
import { type Tree, treesOf } from "./tree";

/** Builds the elements one by one. An answer never passes through an HTML parser, so there is nothing to sanitise. */
export function toNodes(tokens: Token[]): DocumentFragment {
  const nodes = fill(new DocumentFragment(), treesOf(tokens, decode));
  // A citation's marker is looked for in one text node.
  nodes.normalize();
  return nodes;
}

function fill<Parent extends ParentNode>(parent: Parent, trees: Tree[]): Parent {
  for (const tree of trees) {
    if (typeof tree === "string") {
      parent.append(tree);
    } else {
      const element = document.createElement(tree.tag);
      for (const [name, value] of Object.entries(tree.attributes)) element.setAttribute(name, value);
      parent.append(fill(element, tree.children));
    }
  }
  return parent;
}

/** The browser has the table of some 2,000 names. A reference is letters and digits, which can only give text. */
function decode(reference: string): string {
  const holder = document.createElement("p");
  render(unsafeHTML(reference), holder);
  return holder.textContent;
}
