import type { Conversation } from "../api/types";
import type { Session } from "../state/session";
import type { Panel } from "../views/dialog";
import { save } from "./save";
import { dialogHead, html, icon, messageOf, nothing, notice } from "./shared";

const formats = [
  { format: "markdown", extension: "md", label: "Markdown", use: "For notes and editors" },
  { format: "html", extension: "html", label: "Web page", use: "To read, print or pass on" },
  { format: "json", extension: "json", label: "JSON", use: "For programs, with every detail" },
];

type Format = (typeof formats)[number];

export class ExportPanel implements Panel {
  readonly name = "export";
  readonly #closed = new AbortController();
  #fetching: Format | null = null;
  #failure = "";

  constructor(
    private readonly session: Session,
    private readonly conversation: Conversation,
  ) {}

  render() {
    const option = (format: Format) => html`
      <button type="button" @click=${(event: Event) => this.#export(format, event)}>
        <span><b>${format.label}</b> <span class="note">${format.use}</span></span>
        ${icon(format === this.#fetching ? "spinner" : "download")}
      </button>
    `;
    return html`
      ${dialogHead("Export conversation")}
      <div class="panel-body formats">
        ${formats.map(option)}
        <div role="alert">${this.#failure ? notice(this.#failure, "danger") : nothing}</div>
      </div>
    `;
  }

  close(): void {
    this.#closed.abort();
  }

  async #export(format: Format, { target }: Event): Promise<void> {
    if (this.#fetching) return;
    const { id, title } = this.conversation;
    const dialog = (target as Element).closest("dialog");
    this.#fetching = format;
    this.#failure = "";
    this.session.changed();
    try {
      const content = await this.session.client.exportConversation(id, format.format, this.#closed.signal);
      const words = title?.match(/[\p{L}\p{M}\p{N}]+/gu)?.join(" ") ?? "Conversation";
      save(content, `${[...words].slice(0, 60).join("").trim()}.${format.extension}`);
      dialog?.close();
    } catch (error) {
      this.#failure = messageOf(error);
    }
    this.#fetching = null;
    this.session.changed();
  }
}
