import { scriptAddress } from "../origin";
import * as shared from "./shared";

export type Panels = typeof import("./index");

/** The same in the script and in the panels' file when one build made both. */
declare const BUILD: string;

interface PanelsFile {
  build: string;
  link(require: () => typeof shared): Panels;
}

let panels: Panels | undefined;
let failures = 0;

/** Fetches the parts of the chat that most visits never open, from the file beside the script. */
export async function loadPanels(): Promise<Panels> {
  if (panels) return panels;

  // A browser remembers an import that failed, so each try has an address of its own.
  const name = `./parley-chat-panels.js${failures ? `?try=${failures}` : ""}`;
  // A module resolves the name by itself, but a classic script from another origin has no address to go by.
  const file: PanelsFile = await import(scriptAddress ? new URL(name, scriptAddress).href : name).catch(() => {
    failures++;
    throw new Error("This part of the chat could not be loaded. Check your connection and try again.");
  });
  if (file.build !== BUILD) throw new Error("The chat has been updated. Reload the page to use this.");
  panels ??= file.link(() => shared);
  return panels;
}
