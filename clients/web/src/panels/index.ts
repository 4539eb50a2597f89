import styles from "./panels.css";

export { AttachmentPanel } from "./attachment";
export { ExportPanel } from "./export";
export { MemoryPanel } from "./memories";

export const sheet = new CSSStyleSheet();
sheet.replaceSync(styles);
