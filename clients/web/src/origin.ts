const { currentScript } = document;

/** Known only to a classic script, and only while it first runs. */
export const scriptAddress = currentScript instanceof HTMLScriptElement ? currentScript.src : "";

// A module has to look for its own tag.
const address = scriptAddress || document.querySelector("script[src*='parley-chat.js']")?.getAttribute("src");

/** Where this script was loaded from, which is where Parley is unless the `url` attribute says otherwise. */
export const scriptOrigin = new URL(address ?? "", document.baseURI).origin;
