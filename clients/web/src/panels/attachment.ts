import type { Session } from "../state/session";
import type { Upload } from "../state/uploads";
import type { Panel } from "../views/dialog";
import { save } from "./save";
import { button, dialogHead, html, icon, messageOf, nothing, notice, ref, sizeOf } from "./shared";

const maxShownCharacters = 20_000;
const maxImageSide = 2048;

/** Shows an image, plays a recording, or gives the text that was read from a file. Each can be downloaded. */
export class AttachmentPanel implements Panel {
  readonly name = "attachment";
  readonly #closed = new AbortController();
  #content: Promise<Blob> | null = null;
  #image: ImageBitmap | null = null;
  #audio: string | null = null;
  #text: string | null = null;
  #unplayable = false;
  #working = 0;
  #failure = "";

  constructor(
    private readonly session: Session,
    private readonly conversation: string,
    private readonly file: Upload,
  ) {
    if (file.kind === "image") void this.#do(() => this.#loadImage());
    if (file.kind === "audio") void this.#do(() => this.#loadAudio());
    if (file.kind !== "image" && file.status === "ready") void this.#do(() => this.#loadText());
  }

  render() {
    const { name, size, error } = this.file;
    const failure = this.#failure || error;
    const download = () => this.#do(async () => save(await this.#fetch(), name));
    return html`
      ${dialogHead(name, sizeOf(size))}
      <div class="panel-body" role="region" aria-label="Content" tabindex="0">
        ${this.#image ? html`<canvas role="img" aria-label=${name} ${ref(this.#draw)}></canvas>` : nothing}
        ${this.#player()} ${this.#extract()}
      </div>
      <div class="panel-alert" role="alert">${failure ? notice(failure, "danger") : nothing}</div>
      <div class="panel-foot actions">
        <p>${this.#working ? html`${icon("spinner")} Loading…` : nothing}</p>
        ${button("Download", download, "primary")}
      </div>
    `;
  }

  close(): void {
    this.#closed.abort();
    this.#image?.close();
    if (this.#audio) URL.revokeObjectURL(this.#audio);
  }

  #player() {
    if (this.#unplayable) return notice("This recording cannot be played here. Download it to listen.");
    const failed = () => {
      this.#unplayable = true;
      this.session.changed();
    };
    return this.#audio ? html`<audio controls src=${this.#audio} @error=${failed}></audio>` : nothing;
  }

  #extract() {
    const { kind, status } = this.file;
    if (status === "pending") return html`<p>This file is still being read.</p>`;
    if (this.#text === null) return nothing;
    return html`
      <h3>${kind === "audio" ? "Transcript" : "Text read from this file"}</h3>
      <p class="text" dir="auto">${this.#text.slice(0, maxShownCharacters) || "—"}</p>
      ${this.#text.length > maxShownCharacters ? html`<p>Download the file to read the rest.</p>` : nothing}
    `;
  }

  readonly #draw = (element?: Element) => {
    if (!(element instanceof HTMLCanvasElement) || !this.#image) return;
    const { width, height } = this.#image;
    const scale = Math.min(1, maxImageSide / Math.max(width, height));
    element.width = Math.ceil(width * scale);
    element.height = Math.ceil(height * scale);
    const context = element.getContext("2d");
    if (!context) return;
    context.imageSmoothingQuality = "high";
    context.drawImage(this.#image, 0, 0, element.width, element.height);
  };

  async #loadImage(): Promise<void> {
    this.#image = await createImageBitmap(await this.#fetch()).catch(() => {
      throw new Error("This browser cannot show the image. Download it to see it.");
    });
  }

  async #loadAudio(): Promise<void> {
    const content = await this.#fetch();
    // The address can be opened as a page of the host's origin, so its type must be one that only plays.
    const type = /^audio\/[\w-]+$/.test(this.file.media_type) ? this.file.media_type : "audio/mpeg";
    if (!this.#closed.signal.aborted) this.#audio = URL.createObjectURL(new Blob([content], { type }));
  }

  async #loadText(): Promise<void> {
    const { client } = this.session;
    this.#text = await client.attachmentText(this.conversation, this.file.id, maxShownCharacters, this.#closed.signal);
  }

  #fetch(): Promise<Blob> {
    this.#content ??= this.session.thread.uploads.content(this.file, this.#closed.signal).catch((error) => {
      this.#content = null;
      throw error;
    });
    return this.#content;
  }

  async #do(action: () => Promise<void>): Promise<void> {
    this.#working++;
    this.#failure = "";
    this.session.changed();
    await action().catch((error) => {
      this.#failure = messageOf(error);
    });
    this.#working--;
    this.session.changed();
  }
}
