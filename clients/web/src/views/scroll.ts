/** Keeps a scrolling box at its end while its content grows, unless the reader has scrolled up. */
export class StickToEnd {
  #box: Element | null = null;
  #stuck = true;
  #lastTop = 0;
  readonly #observer = new ResizeObserver(() => this.#stuck && this.stick());

  attach(box: Element | null): void {
    if (box === this.#box) return;
    this.#observer.disconnect();
    this.#box?.removeEventListener("scroll", this.#scrolled);
    this.#box = box;
    this.#stuck = true;
    if (!box) return;
    box.addEventListener("scroll", this.#scrolled);
    for (const element of [box, ...box.children]) this.#observer.observe(element);
  }

  stick(): void {
    this.#stuck = true;
    this.#box?.scrollTo({ top: this.#box.scrollHeight });
    this.#lastTop = this.#box?.scrollTop ?? 0;
  }

  /** Call it just before content is put above an element, which then stays where it is on the screen. */
  holdPlaceOf(element: Element): void {
    this.release();
    const { top } = element.getBoundingClientRect();
    // By the next frame all that is new has been drawn. Safari does not do this by itself, and no browser at the top.
    requestAnimationFrame(() => this.#box?.scrollBy({ top: element.getBoundingClientRect().top - top }));
  }

  /** Unlike `scrollIntoView`, it leaves the host's page where it is. */
  show(element: Element): void {
    if (!this.#box) return;
    this.release();
    this.#box.scrollBy({ top: element.getBoundingClientRect().top - this.#box.getBoundingClientRect().top - 24 });
    element.animate({ backgroundColor: ["var(--_accent-tint)", "transparent"] }, { duration: 2000, easing: "ease-in" });
  }

  release(): void {
    this.#stuck = false;
  }

  readonly #scrolled = (): void => {
    if (!this.#box) return;
    const { scrollTop, scrollHeight, clientHeight } = this.#box;
    // Growing content also puts the end out of view, so only a move upwards lets go.
    if (scrollHeight - scrollTop - clientHeight < 8) this.#stuck = true;
    else if (scrollTop < this.#lastTop) this.#stuck = false;
    this.#lastTop = scrollTop;
  };
}
