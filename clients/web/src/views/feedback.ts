import { html, nothing } from "lit";
import type { Feedback } from "../api/types";
import type { Turn } from "../state/turn";
import type { View } from "./context";
import { iconButton } from "./icons";

export function thumbs({ session }: View, turn: Turn) {
  const thumb = (rating: Feedback["rating"], label: string) => {
    const pressed = session.thread.ratings.of(turn)?.rating === rating;
    const rate = () => session.attempt(() => session.thread.rate(turn, pressed ? null : { rating, comment: null }));
    return iconButton(rating, label, rate, pressed);
  };
  return [thumb("up", "Good answer"), thumb("down", "Bad answer")];
}

/** Once an answer is rated: the user's comment, or a way to add one. */
export function comment(view: View, turn: Turn) {
  const given = view.session.thread.ratings.of(turn);
  if (!given) return nothing;
  return html`
    <button type="button" class="link comment" @click=${() => view.setDialog({ kind: "comment", turn, ...given })}>
      ${given.comment ? html`Your comment: <bdi>${given.comment}</bdi>` : "Add a comment"}
    </button>
  `;
}
