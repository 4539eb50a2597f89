import type { PendingCall } from "../api/types";

/** The calls that one sign-in lets go on, the given one among them. */
export function waitingWith(pending: PendingCall[], { connection }: PendingCall): PendingCall[] {
  return pending.filter((call) => call.kind === "connection" && call.connection === connection);
}

/** Where the user signs in, if that is a web address. Any other kind could run a script in the host's page. */
export function signInLink({ url }: PendingCall): string | null {
  return url && /^https?:\/\//i.test(url) ? url : null;
}
