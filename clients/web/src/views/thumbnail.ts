import { html, LitElement } from "lit";
import { state } from "lit/decorators/state.js";
import { icon } from "./icons";

const sidePx = 256;

/**
 * The middle of an image, fetched once it is in view. It is drawn on a canvas, which a content security policy need
 * not allow, and which gives the file no address in the host's origin.
 */
export class ThumbnailElement extends LitElement {
  load!: () => Promise<Blob>;

  @state() private state: "loading" | "shown" | "failed" = "loading";

  readonly #visibility = new IntersectionObserver((entries) => {
    if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
    this.#visibility.disconnect();
    void this.#draw();
  });

  override connectedCallback(): void {
    super.connectedCallback();
    if (this.state !== "shown") this.#visibility.observe(this);
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#visibility.disconnect();
  }

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  protected override render() {
    return html`
      <canvas width=${sidePx} height=${sidePx} ?hidden=${this.state !== "shown"}></canvas>
      ${this.state === "shown" ? "" : icon(this.state === "failed" ? "image" : "spinner")}
    `;
  }

  async #draw(): Promise<void> {
    try {
      const image = await createImageBitmap(await this.load());
      const side = Math.min(image.width, image.height);
      const context = this.querySelector("canvas")?.getContext("2d");
      if (context) context.imageSmoothingQuality = "high";
      context?.drawImage(image, (image.width - side) / 2, (image.height - side) / 2, side, side, 0, 0, sidePx, sidePx);
      image.close();
      this.state = "shown";
    } catch {
      // Opening the file tries again, and says what is wrong.
      this.state = "failed";
    }
  }
}
