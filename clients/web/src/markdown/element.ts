import { ReactiveElement } from "lit";
import { property } from "lit/decorators/property.js";
import { pause } from "../api/follow";
import type { Source } from "../state/sources";
import { blocksOf, split } from "./blocks";
import { toNodes } from "./dom";
import { linkMarkers } from "./markers";

/** Shows a model's Markdown. While it streams, only the last blocks are parsed and replaced. */
export class MarkdownElement extends ReactiveElement {
  @property({ attribute: false }) text = "";
  @property({ attribute: false }) streaming = false;
  @property({ attribute: false }) sources: Source[] = [];
  openSource: (source: Source) => void = () => {};

  #settledSource = "";
  #openNodes: ChildNode[] = [];
  #nextRenderAt = 0;

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  protected override async scheduleUpdate(): Promise<void> {
    const wait = this.#nextRenderAt - performance.now();
    if (this.streaming && wait > 0) await pause(wait);

    const start = performance.now();
    super.scheduleUpdate();
    if (!this.streaming) return;

    // Lays the text out now, so that the time includes it.
    this.getBoundingClientRect();
    // One endless list or code block never settles. Resting in proportion keeps it to a tenth of the thread.
    this.#nextRenderAt = start + Math.max(50, 10 * (performance.now() - start));
  }

  protected override updated(): void {
    try {
      if (this.streaming) this.#renderEnd(this.text.replace(/\r\n?/g, "\n"));
      else this.#renderAll();
    } catch {
      // Thousands of nested quotes or lists overflow the parser's stack, and the answer must still be readable.
      this.#reset(this.text);
    }
  }

  #renderEnd(text: string): void {
    if (!text.startsWith(this.#settledSource)) this.#reset();

    const { settled, settledLength, open } = split(text.slice(this.#settledSource.length));
    for (const node of this.#openNodes) node.remove();
    this.append(toNodes(settled));
    this.#settledSource = text.slice(0, this.#settledSource.length + settledLength);
    this.#openNodes = [...toNodes(open).childNodes];
    this.append(...this.#openNodes);
  }

  #renderAll(): void {
    const fragment = toNodes(blocksOf(this.text));
    if (this.sources.length > 0) linkMarkers(fragment, this.sources, (source) => this.openSource(source));
    this.#reset(fragment);
  }

  #reset(content: Node | string = ""): void {
    this.replaceChildren(content);
    this.#settledSource = "";
    this.#openNodes = [...this.childNodes];
  }
}
