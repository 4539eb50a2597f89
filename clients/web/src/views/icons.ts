import { html, nothing } from "lit";

const pencil = "M4.5 19.5l1-4.5L16 4.5 19.5 8 9 18.5z";
const box = "M3.5 5h17v4h-17zM5 9v10h14V9";
const thumb =
  "M7.5 10.5H4v9h3.5zM7.5 10.5L11.5 4c1.6 0 2.5 1.2 2.1 3L13 9.5h5a2 2 0 0 1 2 2.4l-1.3 6a2 2 0 0 1-2 1.6H7.5";

const paths = {
  alert: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7.5v5.5M12 16.4v.1",
  archive: `${box}M10 13h4`,
  attach: "M18.5 9v6.5a6 6 0 0 1-12 0V7a4 4 0 0 1 8 0v8.5a2 2 0 0 1-4 0V8",
  audio: "M4 10.5v3M8 7v10M12 4v16M16 8v8M20 10.5v3",
  chat: "M4 21v-9.5A8.5 8.5 0 1 1 12.5 20H7zM9 10h7M9 14h4",
  check: "M5 12.5l4.5 4.5L19 7.5",
  chevron: "M7 10l5 5 5-5",
  circle: "M12 7a5 5 0 1 0 .01 0",
  clock: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7.5V12l3 2",
  close: "M6.5 6.5l11 11M17.5 6.5l-11 11",
  delete: "M4.5 7h15M9.5 7V4.5h5V7M6.5 7l1 12.5h9l1-12.5",
  down: thumb,
  download: "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 19.5h14",
  edit: pencil,
  file: "M6 3.5h8l4.5 4.5v12.5H6zM13.5 3.5v5h5",
  image: "M4 5h16v14H4zM4 16l5-5 5 5 2-2 4 4M15.5 9v.1",
  lock: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  menu: "M4 8h16M4 16h11",
  moon: "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z",
  person: "M12 4.5a3.5 3.5 0 1 0 .01 0M5.5 19.5c.6-3.2 3-5 6.5-5s5.9 1.8 6.5 5",
  plus: "M12 5v14M5 12h14",
  regenerate: "M19.5 13a7.5 7.5 0 1 1-2-6l2 2M19.5 4v5h-5",
  rename: pencil,
  search: "M11 4.5a6.5 6.5 0 1 0 .01 0M16 16l4 4",
  send: "M12 19V5.5M6 11l6-6 6 6",
  spark: "M12 3l2 7 7 2-7 2-2 7-2-7-7-2 7-2z",
  spinner: "M12 4a8 8 0 1 1-8 8",
  stop: "M8 8h8v8H8z",
  sun: "M12 8a4 4 0 1 0 .01 0M12 2v2M12 20v2M2 12h2M20 12h2M5 5l1.3 1.3M19 19l-1.3-1.3M5 19l1.3-1.3M19 5l-1.3 1.3",
  unarchive: `${box}M12 16.5V12M10 14l2-2 2 2`,
  up: thumb,
};

export type IconName = keyof typeof paths;

export function icon(name: IconName) {
  return html`<svg class="icon icon-${name}" viewBox="0 0 24 24" aria-hidden="true"><path d=${paths[name]} /></svg>`;
}

export function iconButton(name: IconName, label: string, click: (event: Event) => void, pressed?: boolean) {
  return html`
    <button
      type="button"
      class="icon-button"
      data-action=${name}
      aria-label=${label}
      aria-pressed=${pressed ?? nothing}
      title=${label}
      @click=${click}
    >
      ${icon(name)}
    </button>
  `;
}
