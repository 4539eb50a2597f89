import type { Answer, PendingCall } from "../api/types";
import type { Panels } from "../panels/load";
import type { Session } from "../state/session";
import type { Dialog, Panel } from "./dialog";

/** What a view may read and do. Views are functions of this, and keep no state. */
export interface View {
  readonly session: Session;
  readonly draft: string;
  readonly dark: boolean;
  /** The conversation list is a drawer, because there is no room for it beside the chat. */
  readonly narrow: boolean;
  /** The id of the turn whose message is being edited. */
  readonly editing: string | null;
  setEditing(turn: string | null): void;
  /** Starts a turn, shows why if that fails, and else scrolls to it. Resolves to whether it worked. */
  start(action: () => Promise<void>): Promise<boolean>;
  /** Answers a pending call, and puts the cursor back in the message box. Throws what the server refuses. */
  answer(run: string, call: PendingCall, answer: Answer): Promise<void>;
  setDraft(text: string): void;
  send(): void;
  toggleTheme(): void;
  setDrawer(open: boolean): void;
  setDialog(dialog: Dialog | null): void;
  /** Loads the panels' code and opens one, or shows why that failed. */
  openPanel(make: (panels: Panels) => Panel): void;
  /** Loads the turns before those that are shown, and keeps the reader's place. */
  showEarlier(): void;
  /** Scrolls to a message of the open conversation. */
  reveal(message: string): void;
  /** Closes the drawer and puts the cursor in the message box. */
  returnToChat(): void;
}
