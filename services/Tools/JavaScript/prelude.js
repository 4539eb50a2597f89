// Runs once, and every instance starts from the memory that it leaves. A script can change anything that this code
// relies on, so every limit is the host's to enforce. It takes the host's functions and returns its own.
(log, report, seed, send) => {
  const { parse, stringify } = JSON;
  const maxLine = 16 * 1024;

  // For what JSON would refuse, or would write as {}.
  function readable(_, value) {
    const isPlainError = value instanceof Error && value.name !== "ToolError";
    if (typeof value === "bigint" || isPlainError || value instanceof RegExp) return String(value);
    return value instanceof Map || value instanceof Set ? [...value] : value;
  }

  function show(value) {
    if (typeof value !== "object" || value instanceof Error) return String(value);
    try {
      return stringify(value, readable);
    } catch {
      return "[an object that has no JSON form]";
    }
  }

  const line = (values) => values.map(show).join(" ").slice(0, maxLine).toWellFormed();

  // The host answers with nothing once its log is full, which saves a loop that logs the work of formatting.
  let hasRoom = true;
  const writer =
    (prefix) =>
    (...values) => {
      if (hasRoom) hasRoom = log(prefix + line(values)) !== undefined;
    };
  const plain = writer("");
  const error = writer("[error] ");
  globalThis.console = {
    log: plain,
    info: plain,
    debug: plain,
    trace: plain,
    dir: plain,
    table: plain,
    warn: writer("[warn] "),
    error,
    assert: (holds, ...values) => (holds ? undefined : error("Assertion failed:", ...values)),
  };
  globalThis.progress = (...values) => void report(line(values));

  // QuickJS seeds its own generator as it starts, so all instances would share one sequence. This is sfc32.
  let state;
  function next() {
    const [a, b, c, counter] = state;
    const value = (a + b + counter) >>> 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + value;
    state[3]++;
    return value;
  }
  Math.random = function random() {
    if (!state) {
      state = Uint32Array.of(0, ...parse(seed()), 1);
      for (let round = 0; round < 12; round++) next();
    }
    return ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
  };

  const waiting = new Map();
  const tool =
    (name) =>
    (args = {}) =>
      new Promise((resolve, reject) => {
        // Made now, so that its stack has the line of the call.
        const failure = new Error();
        const { id, error } = parse(send(name, stringify(args) ?? "null"));
        const fail = (cause) => reject(Object.assign(failure, cause, { name: "ToolError", tool: name }));
        if (error) fail(error);
        else waiting.set(id, { resolve, fail });
      });

  return {
    run: async (json) => stringify(await run(parse(json))) ?? "null",

    offer(json) {
      // The host explains a wrong name better than "not a function" would.
      const others = new Proxy(
        {},
        {
          get: (base, name) =>
            typeof name === "symbol" || name in base || name === "then" || name === "toJSON" ? base[name] : tool(name),
        },
      );
      const named = Object.fromEntries(parse(json).map((name) => [name, tool(name)]));
      globalThis.tools = Object.setPrototypeOf(named, others);
    },

    lastValue: async (completion) => stringify(await (await completion).value, readable) ?? "null",

    settle(id, result, error) {
      const { resolve, fail } = waiting.get(Number(id));
      waiting.delete(Number(id));
      if (error) fail(parse(error));
      else resolve(parse(result));
    },

    describe(thrown) {
      if (!(thrown instanceof Error)) return show(thrown);
      const { name, tool, code, message, stack } = thrown;
      return `${name === "ToolError" ? `${tool} failed with ${code}: ${message}` : thrown}\0${stack}`;
    },
  };
};
