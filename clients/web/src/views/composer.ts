import { html } from "lit";
import { live } from "lit/directives/live.js";
import { isSilent } from "../state/escalation";
import { personalise } from "../state/host";
import type { Session } from "../state/session";
import type { View } from "./context";
import { files } from "./files";
import { icon, iconButton } from "./icons";
import { submits } from "./keys";

const readable =
  ".pdf,.docx,.pptx,.xlsx,.csv,.tsv,.html,.htm,.md,.markdown,.txt,.json,.jsonl,.eml,text/*," +
  "image/png,image/jpeg,image/gif,image/webp,audio/*,.webm";

export function composer(view: View) {
  const { session, draft } = view;
  const { thread } = session;

  const keydown = (event: KeyboardEvent) => {
    if (submits(event)) view.send();
  };
  const attach = ({ target }: { target: HTMLInputElement }) => {
    thread.uploads.add([...(target.files ?? [])]);
    target.value = "";
  };
  const browse = ({ currentTarget }: Event) =>
    (currentTarget as HTMLElement).parentElement?.querySelector("input")?.click();

  const paste = (event: ClipboardEvent) => {
    const { files: pasted, types } = event.clipboardData ?? new DataTransfer();
    // Office programs put a picture of the copied text beside the text.
    if (pasted.length === 0 || (types.includes("text/html") && types.includes("text/plain"))) return;
    event.preventDefault();
    thread.uploads.add([...pasted]);
  };

  return html`
    <div class="composer">
      <div aria-live="polite">${files(view, thread.staged)}</div>
      <div class="entry">
        <input type="file" hidden multiple accept=${readable} @change=${attach} />
        ${iconButton("attach", "Attach a file", browse)}
        <div class="grow" data-text=${draft}>
          <textarea
            rows="1"
            dir="auto"
            aria-label="Message"
            enterkeyhint="send"
            placeholder=${placeholder(session)}
            .value=${live(draft)}
            @input=${({ target }: { target: HTMLTextAreaElement }) => view.setDraft(target.value)}
            @keydown=${keydown}
            @paste=${paste}
          ></textarea>
        </div>
        ${sendOrStop(view)}
      </div>
    </div>
  `;
}

function placeholder({ thread, agent, host }: Session): string {
  if (thread.question) return "Type your answer";
  if (thread.status === "escalated") return "Write a message";
  return personalise(agent?.placeholder ?? "", host) || `Message ${thread.agent ?? ""}`.trim();
}

/** One button, never truly disabled, so that it keeps the keyboard's focus as it changes. */
function sendOrStop(view: View) {
  const { session } = view;
  const { thread } = session;
  const { activeTurn } = thread;
  const answers = thread.question !== undefined && view.draft.trim() !== "";
  const stops = activeTurn !== undefined && !answers && !isSilent(activeTurn, thread.status === "escalated");
  const label = stops ? "Stop" : "Send";
  const click = ({ detail: clicks }: MouseEvent) => {
    // The second half of a double click on Send would land on Stop.
    if (!stops) view.send();
    else if (clicks < 2) void session.attempt(() => thread.stop());
  };
  return html`
    <button
      type="button"
      class="send"
      aria-label=${label}
      title=${label}
      aria-disabled=${!stops && !answers && !(thread.canSend && thread.isWorthSending(view.draft))}
      @click=${click}
    >
      ${icon(stops ? "stop" : thread.sending ? "spinner" : "send")}
    </button>
  `;
}
