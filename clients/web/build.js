import { mkdir, readFile, writeFile } from "node:fs/promises";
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
    bundler.onLoad({ filter: /src[\\/]views[\\/][\w-]+\.ts$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace(/^ +/gm, ""),
      loader: "ts",
    }));
  },
};

const results = await Promise.all([
  // An IIFE runs both as a classic script and as a module.
  build({
    ...options,
    entryPoints: { "parley-chat": "src/index.ts" },
    format: "iife",
    // Gathered at the end, the licence notices would come with a list of every file.
    legalComments: "inline",
    plugins: [cssAsText, unindentedViews],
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
