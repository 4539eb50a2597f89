import type { MarkedToken, Token, Tokens } from "marked";

/** Text, or an element. Each tag and attribute name is a constant of this file, so no text can become markup. */
export type Tree = string | { tag: string; attributes: Record<string, string>; children: Tree[] };

/** Gives the character that a reference such as `&copy;` stands for. */
export type Decode = (reference: string) => string;

const allowedLink = /^(https?:\/\/|mailto:)/i;

/** Wide blocks scroll sideways, which a keyboard can do only with focus on them. */
const focusable = { tabindex: "0" };

export function treesOf(tokens: Token[], decode: Decode): Tree[] {
  const all = (some: Token[]) => (some as MarkedToken[]).flatMap(one);
  const decoded = (text: string) => text.replace(/&#?\w{1,32};/g, decode);
  const cell = ({ header, align, tokens }: Tokens.TableCell) =>
    element(header ? "th" : "td", all(tokens), align ? { align } : {});
  const row = (cells: Tokens.TableCell[]) => element("tr", cells.map(cell));

  function one(token: MarkedToken): Tree | Tree[] {
    switch (token.type) {
      case "space":
      case "def":
        return [];
      case "text":
        return token.tokens ? all(token.tokens) : decoded(token.text);
      case "escape":
      case "html":
        return token.text;
      case "checkbox":
        return token.checked ? "☑ " : "☐ ";
      case "br":
      case "hr":
        return element(token.type, []);
      case "blockquote":
      case "strong":
      case "em":
      case "del":
        return element(token.type, all(token.tokens));
      case "paragraph":
        return [element("p", all(token.tokens)), "\n"];
      case "heading":
        // An answer sits under the chat's own heading, whichever levels the model chose.
        return [element("h3", all(token.tokens), { "data-depth": String(token.depth) }), "\n"];
      case "codespan":
        return element("code", [token.text]);
      case "code":
        return element("pre", [element("code", [token.text.replace(/\n?$/, "\n")])], focusable);
      case "list":
        return token.ordered
          ? element("ol", all(token.items), { start: String(token.start) })
          : element("ul", all(token.items));
      case "list_item":
        return [element("li", all(token.tokens)), "\n"];
      case "table":
        return element(
          "table",
          [element("thead", [row(token.header)]), element("tbody", token.rows.map(row))],
          focusable,
        );
      case "link":
        return token.autolink ? link(token.href, [token.text]) : link(decoded(token.href), all(token.tokens));
      case "image":
        // Loading an image would send its address, and whatever a model put in it, to a stranger.
        return link(decoded(token.href), [decoded(token.text || token.href)]);
    }
  }

  return all(tokens);
}

function element(tag: string, children: Tree[], attributes: Record<string, string> = {}): Tree {
  return { tag, attributes, children };
}

function link(href: string, content: Tree[]): Tree | Tree[] {
  return allowedLink.test(href)
    ? element("a", content, { href, target: "_blank", rel: "noopener noreferrer" })
    : content;
}
