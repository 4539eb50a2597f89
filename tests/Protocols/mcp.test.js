// The official MCP clients against PARLEY_URL. OfficialClientTests makes the agents, tools and documents.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import * as second from "@modelcontextprotocol/client";
import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

const url = new URL("mcp", process.env.PARLEY_URL);
const headers = { authorization: `Bearer ${process.env.PARLEY_KEY}` };
const api = async (path) => (await fetch(new URL(path, url), { headers })).json();

const generations = [
  {
    name: "1.x",
    sdk: { Client, StreamableHTTPClientTransport, UnauthorizedError },
    revision: "2025-11-25",
    authMethod: "client_secret_basic",
    call: (client, request, options) => client.callTool(request, undefined, options),
    finish: (transport, returned) => transport.finishAuth(returned.get("code")),
  },
  {
    name: "2.x",
    sdk: second,
    revision: "2026-07-28",
    options: { versionNegotiation: { mode: "auto" } },
    authMethod: "none",
    call: (client, request, options) => client.callTool(request, options),
    finish: (transport, returned) => transport.finishAuth(returned),
  },
];

/** What an app keeps between the steps of OAuth. It starts out knowing nothing of Parley. */
function newAuthProvider(authMethod) {
  const kept = {};
  const redirectUrl = "https://app.example/callback";
  const keep = (name) => (value) => void Object.assign(kept, { [name]: value });
  return {
    kept,
    redirectUrl,
    clientMetadata: { client_name: "Test app", redirect_uris: [redirectUrl], token_endpoint_auth_method: authMethod },
    clientInformation: () => kept.client,
    saveClientInformation: keep("client"),
    tokens: () => kept.tokens,
    saveTokens: keep("tokens"),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: keep("verifier"),
    discoveryState: () => kept.discovery,
    saveDiscoveryState: keep("discovery"),
    redirectToAuthorization: keep("page"),
  };
}

/** Sends the consent page's form as a person would, and returns what the app's callback gets. */
async function consent(page, user) {
  const html = await (await fetch(page)).text();
  const body = new URLSearchParams({ decision: "allow", password: process.env.PARLEY_KEY, user });
  for (const [, name, value] of html.matchAll(/<input type="(?:hidden|checkbox)" name="(\w+)" value="([^"]*)"/g)) {
    body.append(name, value);
  }
  const answer = await fetch(new URL(page.pathname, page), { method: "POST", body, redirect: "manual" });
  return new URL(answer.headers.get("location")).searchParams;
}

for (const { name, sdk, revision, options, authMethod, call, finish } of generations) {
  describe(`client ${name}`, () => {
    async function connect(t, how = { requestInit: { headers } }) {
      const client = new sdk.Client({ name: "parley-tests", version: "1" }, options);
      await client.connect(new sdk.StreamableHTTPClientTransport(url, how));
      t.after(() => client.close());
      return client;
    }

    async function use(client, tool, args, callOptions) {
      const result = await call(client, { name: tool, arguments: args }, callOptions);
      assert.equal(result.isError, false, JSON.stringify(result));
      assert.deepEqual(JSON.parse(result.content[0].text), result.structuredContent);
      return result.structuredContent;
    }

    test("calls tools, whose results fit the schemas that it has listed", async (t) => {
      const client = await connect(t);
      const tools = Object.fromEntries((await client.listTools()).tools.map((tool) => [tool.name, tool]));
      const progress = [];
      const onprogress = ({ message }) => progress.push(message);

      assert.equal(client.transport.protocolVersion, revision);
      assert.deepEqual(tools.ask_clerk.inputSchema.required, ["input"]);
      assert.equal(tools.search.inputSchema.properties.query.description, "A question or keywords");
      assert.deepEqual([tools.add.annotations.readOnlyHint, tools.forget.annotations.destructiveHint], [true, true]);

      assert.deepEqual(await use(client, "add", { a: 2, b: 3 }, { onprogress }), { sum: 5 });
      assert.equal((await use(client, "ask_clerk", { input: "Add" }, { onprogress })).text, "Done.");
      assert.deepEqual(progress.slice(0, 3), ["Adding", "Thinking", "Calling add"]);

      const [hit] = (await use(client, "search", { query: "when do parcels leave" })).results;
      assert.equal((await use(client, "fetch", { id: hit.id, offset: 8 })).text, "leave on Mondays.");

      const { id } = await use(client, "remember", { text: "I keep bees." });
      assert.equal((await use(client, "recall", { query: "bees" })).memories[0].id, id);
      assert.deepEqual(await use(client, "forget", { id }), { id });
    });

    test("reads resources and prompts", async (t) => {
      const client = await connect(t);
      const [{ uri, title }] = (await client.listResources()).resources;
      const [{ uriTemplate }] = (await client.listResourceTemplates()).resourceTemplates;
      const ref = { type: "ref/resource", uri: uriTemplate };
      const { completion } = await client.complete({ ref, argument: { name: "collection", value: "f" } });
      const { messages } = await client.getPrompt({ name: "greet", arguments: { name: "Ada" } });

      assert.equal(title, "Post");
      assert.equal(uriTemplate.replace("{collection}", completion.values[0]).replace("{document}", "post"), uri);
      assert.equal((await client.readResource({ uri })).contents[0].text, "Parcels leave on Mondays.");
      assert.equal((await client.listPrompts()).prompts[0].name, "greet");
      assert.equal(messages[0].content.text, "Greet Ada.");
    });

    test("cancels a run by cancelling its call", async (t) => {
      const client = await connect(t);
      const stop = new AbortController();
      const args = { input: name, wait_seconds: 600 };

      await assert.rejects(use(client, "ask_slow", args, { signal: stop.signal, onprogress: () => stop.abort() }));

      while (!(await api("v1/runs?status=cancelled")).data.some((run) => run.input === name)) {
        await setTimeout(20);
      }
    });

    test("connects by URL alone, and refreshes its token", async (t) => {
      const authProvider = newAuthProvider(authMethod);
      const { kept } = authProvider;

      await assert.rejects(connect(t, { authProvider }), sdk.UnauthorizedError);
      await finish(new sdk.StreamableHTTPClientTransport(url, { authProvider }), await consent(kept.page, name));
      const client = await connect(t, { authProvider });
      const first = kept.tokens;
      kept.tokens = { ...first, access_token: "expired" };
      const { run_id } = await use(client, "ask_clerk", { input: "Add" });

      assert.notEqual(kept.tokens.refresh_token, first.refresh_token);
      assert.equal((await api(`v1/runs/${run_id}`)).user, name);
    });
  });
}
