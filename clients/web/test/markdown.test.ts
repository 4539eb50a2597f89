import fc from "fast-check";
import { marked, type Token } from "marked";
import { expect, test } from "vitest";
import { blocksOf, split } from "../src/markdown/blocks";
import { type Tree, treesOf } from "../src/markdown/tree";

const named: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&copy;": "©", "&colon;": ":" };
const escaped = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function written(tree: Tree): string {
  if (typeof tree === "string") return escaped(tree);
  const { tag, attributes, children } = tree;
  const href = attributes.href ? ` href=${JSON.stringify(attributes.href)}` : "";
  return tag === "br" || tag === "hr" ? `<${tag}>` : `<${tag}${href}>${children.map(written).join("")}</${tag}>`;
}

const htmlOf = (tokens: Token[]) =>
  treesOf(tokens, (reference) => named[reference] ?? reference)
    .map(written)
    .join("");
const toHtml = (source: string) => htmlOf(blocksOf(source));

/** Feeds the pieces in as the element does, and gives the HTML at the end with the most source parsed at once. */
function stream(pieces: string[]) {
  let html = "";
  let rest = "";
  let open = "";
  let longest = 0;
  for (const piece of pieces) {
    rest += piece;
    longest = Math.max(longest, rest.length);
    const result = split(rest);
    html += htmlOf(result.settled);
    rest = rest.slice(result.settledLength);
    open = htmlOf(result.open);
  }
  return { html: html + open, longest };
}

test.each([
  ["<script>alert(1)</script>", "&lt;script&gt;alert(1)&lt;/script&gt;"],
  ["a <b onclick=x()>b</b>", "a &lt;b onclick=x()&gt;b&lt;/b&gt;"],
  ["[a](javascript:alert(1)) [b](data:text/html,x) [c](//example.com) [d](/v1/keys)", "a b c d"],
  ["![chart](https://example.com/?q=secret)", '<a href="https://example.com/?q=secret">chart</a>'],
  ['[a](https://example.com/"onclick="x)', '<a href="https://example.com/\\"onclick=\\"x">a</a>'],
  ["[a](javascript&colon;alert(1)) &lt;b&copy; `&lt;` &#60;i&#38;lt;", "a &lt;b© <code>&amp;lt;</code> &lt;i&amp;lt;"],
])("%s is made harmless", (source, html) => {
  expect(toHtml(source)).toBe(`<p>${html}</p>\n`);
});

test("the elements and text are those of the parser's own renderer", () => {
  const piece = fc.constantFrom(
    ...[
      "\n",
      "\n\n",
      "word",
      " ",
      "  ",
      "### ",
      "- ",
      "1. ",
      "> ",
      "```",
      "`",
      "**",
      "_",
      "~~",
      "***\n",
      "\\*",
      "&amp;",
    ],
    ...["| a | b |\n", "|:--|--:|\n", " [a *b*](https://example.com/?a=1) ", " https://example.com/a "],
  );
  const plain = (html: string) => html.replace(/ (start|align|class)="[^"]*"|\n/g, "").replace(/<tbody><\/tbody>/g, "");
  fc.assert(
    fc.property(fc.array(piece, { size: "max", maxLength: 30 }), (pieces) => {
      const blocks = blocksOf(pieces.join(""));
      expect(plain(htmlOf(blocks))).toBe(plain(marked.parser(blocks).replace(/<(\/?)h\d>/g, "<$1h3>")));
    }),
  );
});

test("rendering an answer piece by piece gives what rendering it whole does", () => {
  const piece = fc.constantFrom(
    ...["\n", "\n\n", "\n\n", "word", " ", "  ", "    ", "# ", "- ", "1", ". ", "> ", "```", "`", "**", "---", "==="],
    ...["| a | b |\n", "|---|---|\n", "<div>", "[1]"],
  );
  fc.assert(
    fc.property(fc.array(piece, { size: "max", maxLength: 60 }), (pieces) => {
      expect(stream(pieces).html).toBe(toHtml(pieces.join("")));
    }),
  );
});

test("the work for each piece of a long answer does not grow with the answer", () => {
  const section = "## Heading\n\nSome **text** here.\n\n- one\n- two\n\n```js\nlet a;\n\nlet b;\n```\n\n";
  const pieces = section.repeat(200).match(/.{1,8}/gs) ?? [];
  expect(stream(pieces).longest).toBeLessThan(2 * section.length);
});
