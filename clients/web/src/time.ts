/** A moment to come, in the user's language and time zone: "at 15:00", or with its date if that is not today. */
export function when(time: string, now = new Date()): string {
  const date = new Date(time);
  const hour = date.toLocaleTimeString([], { timeStyle: "short" });
  const day = date.toLocaleDateString([], { month: "long", day: "numeric" });
  return date.toDateString() === now.toDateString() ? `at ${hour}` : `on ${day} at ${hour}`;
}
