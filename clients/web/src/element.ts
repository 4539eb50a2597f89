import { html, LitElement, nothing, type PropertyValues, unsafeCSS } from "lit";
import { property } from "lit/decorators/property.js";
import { state } from "lit/decorators/state.js";
import { Credential } from "./api/credential";
import { identityOf } from "./api/token";
import { scriptOrigin } from "./origin";
import { loadPanels, type Panels } from "./panels/load";
import type { ClientTools, Host } from "./state/host";
import { Session } from "./state/session";
import styles from "./styles/index.css";
import type { View } from "./views/context";
import { type Dialog, dialogView, type Panel } from "./views/dialog";
import { layout } from "./views/layout";
import { StickToEnd } from "./views/scroll";

const narrowBelowPx = 760;

/** The <parley-chat> element. docs/chat-component.md describes its attributes, events and CSS properties. */
export class ParleyChat extends LitElement {
  static override styles = unsafeCSS(styles);

  @property() token: string | null = null;
  @property() agent: string | null = null;
  @property() url: string | null = null;
  @property({ reflect: true }) theme: "light" | "dark" | null = null;
  @property({ attribute: "user-name" }) userName: string | null = null;
  @property({ type: Object }) variables: Record<string, unknown> | null = null;
  @property({ attribute: false }) tools: ClientTools | null = null;

  @state() private editing: string | null = null;
  @state() private draft = "";
  @state() private narrow = false;
  @state() private drawerOpen = false;
  @state() private dialog: Dialog | null = null;

  #session: Session | null = null;
  #identity = "";
  readonly #scroll = new StickToEnd();
  readonly #systemDark = matchMedia("(prefers-color-scheme: dark)");
  readonly #resizes = new ResizeObserver(() => this.#measure());
  readonly #changed = () => this.requestUpdate();
  readonly #visibilityChanged = () => this.#session?.visibilityChanged();
  readonly #host: Host = {
    variables: () => ({ name: this.userName?.trim() || undefined, ...this.variables }),
    tools: () => this.tools ?? {},
  };
  #answering = false;

  override connectedCallback(): void {
    super.connectedCallback();
    this.#systemDark.addEventListener("change", this.#changed);
    document.addEventListener("visibilitychange", this.#visibilityChanged);
    this.#resizes.observe(this);
    this.#measure();
    this.requestUpdate();
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#systemDark.removeEventListener("change", this.#changed);
    document.removeEventListener("visibilitychange", this.#visibilityChanged);
    this.#resizes.disconnect();
    this.#scroll.attach(null);
    this.#endSession();
  }

  /** Puts the cursor in the message box, unless that would cover a touch screen with its keyboard. */
  override focus(): void {
    const closed = this.#session?.thread.status === "closed";
    void this.#focusOn(closed || matchMedia("(pointer: coarse)").matches ? ".scroller" : ".composer textarea");
  }

  protected override willUpdate(changed: PropertyValues<this>): void {
    const token = this.token?.trim() ?? "";
    if (changed.has("token") && identityOf(token) !== this.#identity) {
      // Nothing of one user's may stay on the screen for the next.
      this.#identity = identityOf(token);
      this.draft = "";
      this.#endSession();
    }
    if (changed.has("url") || changed.has("agent")) this.#endSession();

    if (this.#session) this.#session.credential.renew(token);
    else if (token && this.isConnected) this.#session = this.#startSession(token);
  }

  protected override render() {
    if (!this.#session) return html`<p class="signed-out">Sign in to start chatting.</p>`;
    const view = this.#view(this.#session);
    return [layout(view, this.drawerOpen), this.dialog ? dialogView(view, this.dialog) : nothing];
  }

  protected override updated(changed: PropertyValues): void {
    this.#scroll.attach(this.renderRoot.querySelector(".scroller"));
    const previous = changed.get("dialog") as Dialog | null | undefined;
    if (previous?.kind === "panel") previous.panel.close?.();
    const dialog = this.renderRoot.querySelector("dialog");
    if (!changed.has("dialog") || !dialog) return;
    dialog.showModal();
    dialog.querySelector("input")?.select();
    dialog.querySelector("mark")?.scrollIntoView({ block: "nearest" });
  }

  get #dark(): boolean {
    return this.theme === "dark" || (this.theme !== "light" && this.#systemDark.matches);
  }

  #view(session: Session): View {
    return {
      session,
      draft: this.draft,
      dark: this.#dark,
      narrow: this.narrow,
      editing: this.editing,
      send: () => this.#send(session),
      start: (action) => this.#start(session, action),
      answer: async (run, call, answer) => {
        await session.thread.answer(run, call, answer);
        this.focus();
      },
      setEditing: (turn) => {
        const target = turn ? ".editor textarea" : `[data-turn="${this.editing}"] [data-action=edit]`;
        this.editing = turn;
        // Following the end would push the box out of view as it grows, or as a phone's keyboard opens.
        this.#scroll.release();
        void this.#focusOn(target);
      },
      setDraft: (text) => {
        this.draft = text;
      },
      setDialog: (dialog) => {
        this.dialog = dialog;
      },
      openPanel: (make) => this.#openPanel(session, make),
      showEarlier: () => this.#showEarlier(session),
      reveal: (message) => this.#reveal(session, message),
      setDrawer: (open) => {
        this.drawerOpen = open;
        void this.#focusOn(open ? ".new-chat" : "[data-action=menu]");
      },
      returnToChat: () => {
        this.drawerOpen = false;
        this.focus();
      },
      toggleTheme: () => {
        this.setAttribute("theme", this.#dark ? "light" : "dark");
        this.#fire("parley-theme-change");
      },
    };
  }

  async #send(session: Session): Promise<void> {
    const typed = this.draft;
    const text = typed.trim();
    if (!session.thread.isWorthSending(text)) return;
    // The text stays in the box until the server has it, and what was typed meanwhile stays after that.
    const sent = session.thread.question ? this.#answer(session, text) : this.#start(session, () => session.send(text));
    if ((await sent) && this.draft.startsWith(typed)) this.draft = this.draft.slice(typed.length);
  }

  async #start(session: Session, action: () => Promise<void>): Promise<boolean> {
    if (!session.thread.canSend || !(await session.attempt(action))) return false;
    this.editing = null;
    this.#scroll.stick();
    return true;
  }

  async #answer(session: Session, result: string): Promise<boolean> {
    const { thread } = session;
    const { activeTurn, question } = thread;
    // A second Enter would give the same text to the next question.
    if (!activeTurn || !question || this.#answering) return false;
    this.#answering = true;
    const answered = await session.attempt(() => thread.answer(activeTurn.id, question, { result }));
    this.#answering = false;
    this.#scroll.stick();
    return answered;
  }

  async #openPanel(session: Session, make: (panels: Panels) => Panel): Promise<void> {
    const { thread } = session;
    const opened = await session.attempt(async () => {
      const panels = await loadPanels();
      if (session !== this.#session || thread !== session.thread || this.dialog) return;
      const sheets = (this.renderRoot as ShadowRoot).adoptedStyleSheets;
      if (!sheets.includes(panels.sheet)) sheets.push(panels.sheet);
      this.dialog = { kind: "panel", panel: make(panels) };
    });
    // The drawer would cover the reason.
    if (!opened && this.drawerOpen) {
      this.drawerOpen = false;
      this.focus();
    }
  }

  async #showEarlier(session: Session): Promise<void> {
    const { thread } = session;
    const first = this.renderRoot.querySelector("[data-turn]");
    await session.attempt(async () => {
      await thread.loadEarlier();
      if (!first?.isConnected) return;
      this.#scroll.holdPlaceOf(first);
      // The button is about to go.
      if (!thread.hasEarlier) void this.#focusOn(".scroller");
    });
  }

  async #reveal(session: Session, message: string): Promise<void> {
    await session.attempt(async () => {
      const turn = await session.thread.seek(message);
      if (!turn) return;
      this.requestUpdate();
      await new Promise(requestAnimationFrame);
      const found = this.renderRoot.querySelector(`[data-turn="${turn.id}"]`);
      if (found) this.#scroll.show(found);
    });
  }

  #startSession(token: string): Session {
    const credential = new Credential(token, () => {
      this.requestUpdate();
      this.#fire("parley-unauthorized");
    });
    const url = (this.url ?? scriptOrigin).replace(/\/+$/, "");
    return new Session(url, credential, this.agent || null, this.#host, this.#changed);
  }

  #endSession(): void {
    this.#session?.close();
    this.#session = null;
    this.dialog = null;
    this.drawerOpen = false;
  }

  #measure(): void {
    this.narrow = this.clientWidth < narrowBelowPx;
  }

  async #focusOn(selector: string): Promise<void> {
    await this.updateComplete;
    this.renderRoot.querySelector<HTMLElement>(selector)?.focus();
  }

  #fire(name: string): void {
    this.dispatchEvent(new Event(name, { bubbles: true, composed: true }));
  }
}
