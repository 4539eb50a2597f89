import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

const options = { bundle: true, minify: true, target: "es2022", logLevel: "warning" };

/** Imports a style sheet as a string, for the shadow root to adopt. */
const cssAsText = {
  name: "css-as-text",
  setup(bundler) {
    bundler.onLoad({ filter: /\.css$/ }, async ({ path }) => {
      const { outputFiles } = await build({ ...options, entryPoints: [path], write: false });
      return { contents: outputFiles[0].text, loader: "text" };
    });
  },
};

/** The minifier leaves template literals alone, and the indentation of the HTML in them means nothing. */
const unindentedViews = {
  name: "unindented-views",
  setup(bundler) {
    bundler.onLoad({ filter: /src[\\/](views|panels)[\\/][\w-]+\.ts$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace(/^ +/gm, ""),
      loader: "ts",
    }));
  },
};

/** Leaves out what the panels share with the script, and refuses any other code of the script's. */
const sharedWithScript = {
  name: "shared-with-script",
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, kind }) => {
      if (path === "./shared") return { path, external: true };
      if (kind === "entry-point" || path.startsWith("./")) return undefined;
      return { errors: [{ text: `A panel must import what it needs of "${path}" from "./shared".` }] };
    });
  },
};

/** Tells the script whether the panels that it loads, perhaps after an upgrade, are its own. */
async function hashOfSources() {
  const hash = createHash("sha256").update(await readFile("package-lock.json"));
  for (const name of (await readdir("src", { recursive: true })).sort()) {
    if (/\.(ts|css)$/.test(name)) hash.update(await readFile(`src/${name}`));
  }
  return JSON.stringify(hash.digest("hex").slice(0, 12));
}

const version = await hashOfSources();

const results = await Promise.all([
  // An IIFE runs both as a classic script and as a module.
  build({
    ...options,
    entryPoints: { "parley-chat": "src/index.ts" },
    format: "iife",
    define: { BUILD: version },
    // Gathered at the end, the licence notices would come with a list of every file.
    legalComments: "inline",
    plugins: [cssAsText, unindentedViews],
    outdir: "dist",
    write: false,
  }),
  // Nothing can import from an IIFE, so the script passes in the `require` that gives the shared module.
  build({
    ...options,
    entryPoints: { "parley-chat-panels": "src/panels/index.ts" },
    format: "cjs",
    banner: { js: `export const build=${version};export function link(require){const module={};` },
    footer: { js: "return module.exports}" },
    plugins: [sharedWithScript, cssAsText, unindentedViews],
    outdir: "dist",
    write: false,
  }),
  build({ ...options, entryPoints: ["page/page.ts", "page/page.css"], format: "iife", outdir: "dist", write: false }),
]);

// Every file is written anew, changed or not, because MSBuild goes by their times.
await mkdir("dist", { recursive: true });
for (const { path, contents } of results.flatMap((result) => result.outputFiles)) {
  await writeFile(path, contents);
}
for (const name of ["index.html", "icon.svg"]) {
  await writeFile(`dist/${name}`, await readFile(`page/${name}`));
}
