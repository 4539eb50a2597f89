// Runs the official conformance suite's server scenarios against PARLEY_URL, with PARLEY_KEY.
import { once } from "node:events";
import { createServer, request } from "node:http";
import { register } from "node:module";

const moduleOf = (source) => `data:text/javascript,${encodeURIComponent(source)}`;

// The runner imports fs.globSync, which Node 20 lacks, for a command that is not used here.
const fs = moduleOf("export * from 'node:fs'; export const globSync = undefined;");
register(
  moduleOf(`export const resolve = (name, context, next) =>
    next(name === "fs" && context.parentURL.includes("/conformance/dist/") ? ${JSON.stringify(fs)} : name, context);`),
);

// It cannot send a credential either, so this adds one and changes nothing else.
const proxy = createServer((incoming, outgoing) => {
  const headers = { ...incoming.headers, authorization: `Bearer ${process.env.PARLEY_KEY}` };
  const forwarded = request(new URL("mcp", process.env.PARLEY_URL), { method: incoming.method, headers }, (answer) => {
    outgoing.writeHead(answer.statusCode, answer.headers).flushHeaders();
    answer.pipe(outgoing);
  });
  incoming.pipe(forwarded);
});
await once(proxy.listen(0, "127.0.0.1"), "listening");

process.argv.push("server", "--suite", "all", "--url", `http://127.0.0.1:${proxy.address().port}/mcp`);
await import("@modelcontextprotocol/conformance/dist/index.js");
