// All that the panels may use of the chat's own code. The build hands them this module, so nothing is sent twice.
export { html, nothing } from "lit";
export { ref } from "lit/directives/ref.js";
export { repeat } from "lit/directives/repeat.js";
export { messageOf } from "../api/errors";
export { button, closeDialog, dialogHead, notice } from "../views/controls";
export { sizeOf } from "../views/files";
export { icon, iconButton } from "../views/icons";
