import { Marked, type Token } from "marked";

// With no tokenizer for it, HTML is text like any other.
const marked = new Marked({ breaks: true, tokenizer: { html: () => undefined, tag: () => undefined } });

export interface Split {
  /** The blocks that no text added later can change, and how much of the source they cover. */
  settled: Token[];
  settledLength: number;
  open: Token[];
}

export function blocksOf(source: string): Token[] {
  return marked.lexer(source);
}

/** Reads the start of an answer that is still being written. The source must have only \n line endings. */
export function split(source: string): Split {
  const tokens = blocksOf(source);
  const cut = firstOpenToken(tokens);
  const settledSource = tokens
    .slice(0, cut)
    .map((token) => token.raw)
    .join("");
  // The lexer leaves some text out of its tokens, such as a repeated link definition.
  const settled = source.startsWith(settledSource) ? cut : 0;
  return {
    settled: tokens.slice(0, settled),
    settledLength: settled ? settledSource.length : 0,
    open: tokens.slice(settled),
  };
}

/** The last block may yet join the one before it, as "2" does with a list when "." follows. So two stay open. */
function firstOpenToken(tokens: Token[]): number {
  const afterBlankLine = tokens.flatMap((_, index) => (tokens[index - 1]?.type === "space" ? [index] : []));
  return afterBlankLine.at(-2) ?? 0;
}
