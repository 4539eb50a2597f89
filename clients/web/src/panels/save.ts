/** Long enough for a browser that first asks where to put the file. */
const lifetimeMs = 60_000;

/** Has the browser save a file. */
export function save(content: Blob, name: string): void {
  const link = document.createElement("a");
  // A blob's address has the origin of the host's page. With its own type, HTML or SVG opened there would run.
  link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  // A mark that turns the direction of writing would make it look like another kind of file.
  link.download = name.replace(/\p{C}/gu, "_");
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), lifetimeMs);
}
